import type { FastifyRequest } from 'fastify';
import { type Access, isLoopback } from '../access.js';
import { HttpError } from './http-error.js';
import { parameter } from './parameters.js';

/** Keeps out other machines where they are not served, and the pages of other sites always. */
export function checkOrigin(request: FastifyRequest, access: Access): void {
  const { host = '', origin } = request.headers;
  const refuse = (message: string): HttpError => new HttpError(403, 'forbidden', message);
  if (!access.admitsAddress(request.socket.remoteAddress)) {
    throw refuse('only clients on this machine are served until auth_token is set');
  }
  // A page can point its own site's name at 127.0.0.1, but can't change the Host that it sends.
  if (access.loopbackOnly && host !== '' && !isLoopback(host.replace(/:\d*$|[[\]]/g, ''))) {
    throw refuse(
      'the Host header must name this machine, as localhost does, until auth_token is set',
    );
  }
  if (origin !== undefined && origin.replace(/^https?:\/\//, '') !== host) {
    throw refuse('requests from the pages of other origins are refused');
  }
}

export function checkCredential(request: FastifyRequest, access: Access): void {
  if (access.secret === undefined || access.admitsSecret(presentedSecret(request))) return;
  throw new HttpError(
    401,
    'unauthorized',
    "send the server's auth_token as Authorization: Bearer <token>",
  );
}

/** From Bearer, or in any of the ways in which InfluxDB's clients send one. */
function presentedSecret(request: FastifyRequest): string | undefined {
  const [, scheme = '', value = ''] =
    /^(\w+) +(.*)$/.exec(request.headers.authorization ?? '') ?? [];
  switch (scheme.toLowerCase()) {
    case 'bearer':
    case 'token':
      return Buffer.from(value, 'latin1').toString();
    case 'basic':
      return Buffer.from(value, 'base64')
        .toString()
        .replace(/^[^:]*:/, '');
    default:
      return parameter(request, 'p');
  }
}
