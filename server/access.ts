import { createHash, timingSafeEqual } from 'node:crypto';
import { BlockList, isIP } from 'node:net';
import { configError } from './config/resolve.js';
import type { Config } from './config/schema.js';

/** The user whose password `auth_token` is. */
export const SUPERUSER = 'sydra';

const LOOPBACK = new BlockList();
LOOPBACK.addSubnet('127.0.0.0', 8);
LOOPBACK.addAddress('::1', 'ipv6');

/** Whether an address or a host name can mean only this machine. */
export function isLoopback(host: string): boolean {
  if (host === '127.0.0.1') return true;
  const family = isIP(host);
  if (family === 0) return /(^|\.)localhost\.?$/i.test(host);
  return LOOPBACK.check(host, family === 4 ? 'ipv4' : 'ipv6');
}

/** Who may use the server, on either listener. */
export class Access {
  /** With a secret every client must present it; without one, none does. */
  readonly secret: string | undefined;
  /** Whether only this machine is served, as it is by default when there is no secret. */
  readonly loopbackOnly: boolean;

  constructor({ auth_token, allow_unauthenticated_remote, host }: Config) {
    this.secret = auth_token;
    this.loopbackOnly = auth_token === undefined && !allow_unauthenticated_remote;
    if (this.loopbackOnly && !isLoopback(host)) {
      throw configError(
        `host "${host}" would let other machines read and write the data; ` +
          'set auth_token, or else allow_unauthenticated_remote = true',
      );
    }
  }

  admitsAddress(address: string | undefined): boolean {
    return !this.loopbackOnly || (address !== undefined && isLoopback(address));
  }

  admitsSecret(presented: string | undefined): boolean {
    if (this.secret === undefined) return true;
    return presented !== undefined && timingSafeEqual(digest(presented), digest(this.secret));
  }
}

function digest(text: string): Buffer {
  return createHash('sha256').update(text).digest();
}
