import { randomBytes, timingSafeEqual } from 'node:crypto';
import { SqlState, SydraError } from '../../catalog/errors.js';
import {
  findRole,
  type RoleDefinition,
  RoleId,
  SUPERUSER,
  TOKEN_ROLES,
} from '../../catalog/role.js';
import {
  decoyVerifier,
  formatVerifier,
  hmac,
  makeVerifier,
  parseVerifier,
  type ScramVerifier,
  sha256,
} from '../../catalog/scram-verifier.js';
import type { Store } from '../../storage/store.js';
import { configError } from '../config/resolve.js';
import type { Config } from '../config/schema.js';
import { LoginThrottle } from './login-throttle.js';
import { isLoopback } from './loopback.js';
import { TokenVerifier } from './tokens.js';

const MAX_REMEMBERED = 1000;

export interface Identity {
  readonly user: string;
  readonly roleId: number;
}

/** Who may use the server, on either listener. */
export class Access {
  readonly throttle = new LoginThrottle();
  private readonly secret = randomBytes(32);
  /** Digests of the passwords that HTTP clients have proved, since each check takes milliseconds. */
  private readonly proved = new Set<string>();
  private tokenVerifier:
    { readonly key: string; readonly verifier: Promise<ScramVerifier> } | undefined;

  /** `null` without `auth.secret`. */
  tokens: TokenVerifier | null = null;

  private constructor(
    private config: Config,
    private readonly store: Store,
  ) {}

  /** Also stores the configured password of the first superuser. */
  static async open(config: Config, store: Store): Promise<Access> {
    const access = new Access(config, store);
    if (config.password !== undefined) await setSuperuserPassword(store, config.password);
    access.reconfigure(config);
    return access;
  }

  /** Takes up a config's secrets, unless that would leave other machines a way in without one. */
  reconfigure(config: Config): void {
    if (
      !this.hasCredentialsWith(config) &&
      !config.allow_unauthenticated_remote &&
      !isLoopback(config.host)
    ) {
      throw configError(
        `host "${config.host}" would let other machines read and write the data; ` +
          'set SYDRADB_PASSWORD or auth_token, or else allow_unauthenticated_remote = true',
      );
    }
    const { auth } = config;
    this.config = config;
    this.tokens = auth.secret === undefined ? null : new TokenVerifier(auth.secret, auth);
    this.tokenVerifier = undefined;
  }

  /** Once any credential exists, every client must present one. */
  get hasCredentials(): boolean {
    return this.hasCredentialsWith(this.config);
  }

  get loopbackOnly(): boolean {
    return !this.hasCredentials && !this.config.allow_unauthenticated_remote;
  }

  admitsAddress(address: string | undefined): boolean {
    return (address !== undefined && isLoopback(address)) || !this.loopbackOnly;
  }

  /** For a client that has proved to be `user`, or is trusted. A name that no role has is a superuser's. */
  identify(user: string): Identity {
    const role = this.role(user);
    if (role === undefined && this.hasCredentials)
      throw new SydraError(
        SqlState.invalidAuthorizationSpecification,
        `role "${user}" does not exist`,
      );
    if (role === undefined || role.login) return { user, roleId: role?.id ?? RoleId.superuser };
    throw new SydraError(
      SqlState.invalidAuthorizationSpecification,
      `role "${user}" is not permitted to log in`,
    );
  }

  /** The verifiers of a user's secrets, which share one salt. An unknown user gets a decoy. */
  async verifiers(user: string): Promise<ScramVerifier[]> {
    const own = parseVerifier(this.role(user)?.verifier ?? '') ?? decoyVerifier(this.secret, user);
    const token = user === SUPERUSER ? this.config.auth_token : undefined;
    if (token === undefined) return [own];
    const key = `${own.iterations} ${own.salt.toString('hex')}`;
    if (this.tokenVerifier?.key !== key)
      this.tokenVerifier = { key, verifier: makeVerifier(token, own) };
    return [own, await this.tokenVerifier.verifier];
  }

  isToken(presented: string): boolean {
    const token = this.config.auth_token;
    return token !== undefined && isSameSecret(presented, token);
  }

  async isPassword(user: string, password: string): Promise<boolean> {
    const digest = hmac(
      this.secret,
      JSON.stringify([user, password, this.role(user)?.verifier, this.config.auth_token]),
    ).toString('latin1');
    if (this.proved.has(digest)) return true;
    const verifiers = await this.verifiers(user);
    const { storedKey } = await makeVerifier(password, verifiers[0]);
    if (!verifiers.some((each) => timingSafeEqual(each.storedKey, storedKey))) return false;
    if (this.proved.size >= MAX_REMEMBERED) this.proved.clear();
    return this.proved.add(digest).size > 0;
  }

  private hasCredentialsWith(config: Config): boolean {
    return (
      config.auth_token !== undefined ||
      config.auth.secret !== undefined ||
      this.store.definitions.roles().some(({ verifier }) => verifier !== undefined)
    );
  }

  private role(user: string): RoleDefinition | undefined {
    return findRole(this.store.definitions, user);
  }
}

export function isSameSecret(presented: string, secret: string): boolean {
  return timingSafeEqual(sha256(presented), sha256(secret));
}

/** Who the holder of a bearer token is to the database, if its scopes open that at all. */
export function identityOfScopes(scopes: readonly string[]): Identity | undefined {
  if (scopes.includes('sydra.admin')) return { user: SUPERUSER, roleId: RoleId.superuser };
  const name = ['sydra.read', 'sydra.write'].filter((scope) => scopes.includes(scope)).join(' ');
  const role = TOKEN_ROLES.find((each) => each.name === name);
  return role && { user: name, roleId: role.id };
}

async function setSuperuserPassword(store: Store, password: string): Promise<void> {
  const role = findRole(store.definitions, SUPERUSER);
  const verifier = formatVerifier(
    await makeVerifier(password, parseVerifier(role?.verifier ?? '')),
  );
  if (role === undefined || role.verifier === verifier) return;
  const transaction = store.begin();
  transaction.defineRole({ ...role, verifier });
  await transaction.commit().catch((error: unknown) => {
    // Another server of the same cluster has just set it.
    if (error instanceof SydraError && error.code === SqlState.serializationFailure)
      return setSuperuserPassword(store, password);
    throw error;
  });
}
