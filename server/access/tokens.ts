import type { JWTPayload } from 'jose';
import { messageOf } from '../../catalog/errors.js';
import type { Config } from '../config/schema.js';
import { HttpError } from '../http/http-error.js';

type AuthConfig = Config['auth'];

const ALGORITHM = 'HS256';
const HMAC = { name: 'HMAC', hash: 'SHA-256' };
const MAX_REMEMBERED = 10_000;
const MAX_REMEMBERED_LENGTH = 2048;

export interface TokenRequest {
  readonly scopes: readonly string[];
  readonly lifetimeMs: number;
  readonly subject?: string;
}

export async function mintToken(auth: AuthConfig, request: TokenRequest): Promise<string> {
  if (auth.secret === undefined)
    throw new Error('there is no secret to sign with; set auth.secret or SYDRADB_AUTH_SECRET');
  const { SignJWT } = await import('jose');
  const claims = {
    scp: request.scopes,
    sub: request.subject,
    iss: auth.issuer,
    aud: auth.audiences.length === 0 ? undefined : auth.audiences,
    exp: Math.ceil((Date.now() + request.lifetimeMs) / 1000),
  };
  const token = new SignJWT(claims).setProtectedHeader({ alg: ALGORITHM, typ: 'JWT' });
  return token.setIssuedAt().sign(Buffer.from(auth.secret));
}

export function bearerToken(authorization: string | undefined): string | undefined {
  return /^bearer +(\S.*)$/i.exec(authorization ?? '')?.[1];
}

export function looksLikeToken(text: string): boolean {
  return /^[\w-]+\.[\w-]+\.[\w-]*$/.test(text);
}

/** Checks HS256 bearer tokens under one secret. */
export class TokenVerifier {
  /** A client sends one token many times, and a check is a trip to the thread pool. */
  private readonly verified = new Map<string, { scopes: string[]; expiresMs: number }>();
  private checking: Promise<(token: string) => Promise<JWTPayload>> | undefined;

  constructor(
    private readonly secret: string,
    private readonly auth: AuthConfig,
  ) {}

  /** The scopes of a token that has passed `verify`, and has not expired since. */
  remembered(token: string): readonly string[] | undefined {
    const known = this.verified.get(token);
    return known !== undefined && Date.now() < known.expiresMs ? known.scopes : undefined;
  }

  /** Gives the token's scopes, or fails with a 401. */
  async verify(token: string): Promise<readonly string[]> {
    const check = await (this.checking ??= this.load());
    const claims = await check(token).catch((error: unknown) => {
      throw new HttpError(401, 'unauthorized', `the token is not valid: ${messageOf(error)}`);
    });
    const scopes = scopesIn(claims.scp ?? claims.scope);
    if (this.verified.size >= MAX_REMEMBERED) this.verified.clear();
    if (token.length <= MAX_REMEMBERED_LENGTH)
      this.verified.set(token, { scopes, expiresMs: (claims.exp ?? Infinity) * 1000 });
    return scopes;
  }

  private async load(): Promise<(token: string) => Promise<JWTPayload>> {
    const { jwtVerify } = await import('jose');
    const { issuer, audiences } = this.auth;
    const key = await crypto.subtle.importKey('raw', Buffer.from(this.secret), HMAC, false, [
      'verify',
    ]);
    const audience = audiences.length === 0 ? undefined : audiences;
    const options = { algorithms: [ALGORITHM], issuer, audience };
    return async (token) => (await jwtVerify(token, key, options)).payload;
  }
}

function scopesIn(claim: unknown): string[] {
  if (typeof claim === 'string') return claim.split(' ');
  return Array.isArray(claim) ? claim.filter((each) => typeof each === 'string') : [];
}
