import type { FastifyRequest } from 'fastify';
import { RoleId, SUPERUSER } from '../../catalog/role.js';
import { type Access, type Identity, identityOfScopes, isSameSecret } from '../access/access.js';
import { isLoopback } from '../access/loopback.js';
import { looksLikeToken } from '../access/tokens.js';
import { exchangeOf } from '../gateway/exchange.js';
import { HttpError } from './http-error.js';
import { parameter } from './parameters.js';

declare module 'fastify' {
  interface FastifyRequest {
    /** Set for every route that needs a credential. */
    identity: Identity;
  }
}

export function forbidden(message: string): HttpError {
  return new HttpError(403, 'forbidden', message);
}

/** Until a credential is set, keeps out other machines, and pages that pose as this one's. */
export function checkLocal({ raw, headers: { host = '' } }: FastifyRequest, access: Access): void {
  if (!access.loopbackOnly) return;
  const { address, peer } = exchangeOf(raw).client;
  if (!isLoopback(peer) || !isLoopback(address))
    throw forbidden('only clients on this machine are served until a credential is set');
  // A page can point its own site's name at 127.0.0.1, but can't change the Host that it sends.
  if (host !== '' && !isLoopback(host.replace(/:\d*$|[[\]]/g, ''))) {
    throw forbidden(
      'the Host header must name this machine, as localhost does, until a credential is set',
    );
  }
}

export async function authenticate(request: FastifyRequest, access: Access): Promise<Identity> {
  const credential = presentedCredential(request);
  if (!access.hasCredentials)
    return credential?.user
      ? access.identify(credential.user)
      : { user: SUPERUSER, roleId: RoleId.superuser };
  if (credential === undefined) throw unauthorized();

  const { tokens } = access;
  const { secret } = credential;
  let refusal: unknown;
  if (tokens !== null && looksLikeToken(secret)) {
    // A password may look like one too, so a token that fails is still tried as one.
    const scopes =
      tokens.remembered(secret) ??
      (await tokens.verify(secret).catch((error: unknown) => void (refusal = error)));
    if (scopes !== undefined) return holderOf(scopes);
  }
  const identity = await access.throttle.attempt(
    `${exchangeOf(request.raw).client.address} ${credential.user.slice(0, 64)}`,
    async () => {
      // InfluxDB's clients send a token as the password of any user, and a user and password as a token.
      if (access.isToken(secret)) return access.identify(SUPERUSER);
      const pair = credential.user === '' ? splitPair(secret) : credential;
      return pair.user !== '' && (await access.isPassword(pair.user, pair.secret))
        ? access.identify(pair.user)
        : null;
    },
  );
  if (identity === null) throw refusal instanceof HttpError ? refusal : unauthorized();
  return identity;
}

/** For a route that one secret of the config opens. `key` names that secret. */
export async function requireToken(
  request: FastifyRequest,
  access: Access,
  token: string,
  key: string,
): Promise<void> {
  const secret = presentedCredential(request)?.secret;
  const client = `${exchangeOf(request.raw).client.address}/${key}`;
  if (
    secret !== undefined &&
    (await access.throttle.attempt(client, () => isSameSecret(secret, token) || null))
  )
    return;
  throw new HttpError(401, 'token_required', `send ${key} as a Bearer token`);
}

function unauthorized(): HttpError {
  return new HttpError(
    401,
    'unauthorized',
    "send a user and password by Basic authentication, or the server's auth_token as a Bearer token",
  );
}

function holderOf(scopes: readonly string[]): Identity {
  const identity = identityOfScopes(scopes);
  if (identity !== undefined) return identity;
  throw forbidden(
    'the token needs the scope sydra.read or sydra.write, or for admin routes sydra.admin',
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
