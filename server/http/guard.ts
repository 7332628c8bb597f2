import { TLSSocket } from 'node:tls';
import type { FastifyRequest } from 'fastify';
import { RoleId, SUPERUSER } from '../../catalog/role.js';
import type { Access, Identity } from '../access/access.js';
import { isLoopback } from '../access/loopback.js';
import { HttpError } from './http-error.js';
import { parameter } from './parameters.js';
import type { Services } from './services.js';

declare module 'fastify' {
  interface FastifyRequest {
    /** Set for every route that needs a credential. */
    identity: Identity;
  }
}

export function forbidden(message: string): HttpError {
  return new HttpError(403, 'forbidden', message);
}

/** Keeps out other machines where they are not served, and the pages of other sites always. */
export function checkOrigin(request: FastifyRequest, { access, tls }: Services): void {
  const { host = '', origin } = request.headers;
  if (tls?.required && !(request.socket instanceof TLSSocket))
    throw forbidden('this server takes only https');
  if (!access.admitsAddress(request.socket.remoteAddress))
    throw forbidden('only clients on this machine are served until a credential is set');
  // A page can point its own site's name at 127.0.0.1, but can't change the Host that it sends.
  if (access.loopbackOnly && host !== '' && !isLoopback(host.replace(/:\d*$|[[\]]/g, ''))) {
    throw forbidden(
      'the Host header must name this machine, as localhost does, until a credential is set',
    );
  }
  if (origin !== undefined && origin.replace(/^https?:\/\//, '') !== host)
    throw forbidden('requests from the pages of other origins are refused');
}

export async function authenticate(request: FastifyRequest, access: Access): Promise<Identity> {
  const credential = presentedCredential(request);
  if (!access.hasCredentials)
    return credential?.user
      ? access.identify(credential.user)
      : { user: SUPERUSER, roleId: RoleId.superuser };
  const identity =
    credential &&
    (await access.throttle.attempt(
      `${request.socket.remoteAddress} ${credential.user.slice(0, 64)}`,
      async () => {
        // InfluxDB's clients send a token as the password of any user, and a user and password as a token.
        if (access.isToken(credential.secret)) return access.identify(SUPERUSER);
        const { user, secret } = credential.user === '' ? splitPair(credential.secret) : credential;
        return user !== '' && (await access.isPassword(user, secret))
          ? access.identify(user)
          : null;
      },
    ));
  if (identity) return identity;
  throw new HttpError(
    401,
    'unauthorized',
    "send a user and password by Basic authentication, or the server's auth_token as a Bearer token",
  );
}

interface Credential {
  /** Empty for a token. */
  readonly user: string;
  readonly secret: string;
}

function splitPair(pair: string): Credential {
  const colon = pair.indexOf(':');
  return { user: pair.slice(0, Math.max(colon, 0)), secret: pair.slice(colon + 1) };
}

function presentedCredential(request: FastifyRequest): Credential | undefined {
  const [, scheme = '', value = ''] =
    /^(\w+) +(.*)$/.exec(request.headers.authorization ?? '') ?? [];
  switch (scheme.toLowerCase()) {
    case 'bearer':
    case 'token':
      return { user: '', secret: Buffer.from(value, 'latin1').toString() };
    case 'basic':
      return splitPair(Buffer.from(value, 'base64').toString());
    default: {
      const secret = parameter(request, 'p');
      return secret === undefined ? undefined : { user: parameter(request, 'u') ?? '', secret };
    }
  }
}
