import { randomUUID } from 'node:crypto';
import fs from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { SqlState, SydraError } from '../../catalog/errors.js';

const CLAIM_SUFFIX = '.lock';
const HEARTBEAT_MS = 2000;
/** A holder that can't be seen from here, as in another container, is dead after this silence. */
const SILENCE_MS = 15_000;

export interface LockHolder {
  readonly pid: number;
  /** Where the holder serves HTTP, if it does. */
  readonly url?: string;
  /** Where its admin routes are, if they have a listener of their own. */
  readonly adminUrl?: string;
}

interface Claim extends LockHolder {
  /** Tells the holder from a later process with the same id. */
  readonly startedAt: string | null;
  /** Where `pid` has its meaning. */
  readonly scope: string;
  /** Tells the folder from a copy of it. */
  readonly inode: string;
}

/**
 * Keeps a second process out of a data folder. Node has no `flock`, so each contender first writes
 * a claim of its own and then looks for others: of two that race, at least one sees the other.
 */
export class FolderLock {
  private readonly path: string;
  private readonly claim: Claim;
  private readonly heartbeat: NodeJS.Timeout;

  constructor(folder: string) {
    this.path = join(folder, randomUUID() + CLAIM_SUFFIX);
    const { pid } = process;
    this.claim = { pid, startedAt: startTime(pid), scope: pidScope(), inode: inodeOf(folder) };
    this.publish(this.claim);
    this.heartbeat = setInterval(() => {
      const now = new Date();
      fs.utimes(this.path, now, now, () => undefined);
    }, HEARTBEAT_MS).unref();

    for (const [path, claim] of readClaims(folder)) {
      if (path === this.path) continue;
      if (claim === undefined) {
        fs.rmSync(path, { force: true });
        continue;
      }
      this.release();
      throw new SydraError(
        SqlState.objectInUse,
        `the data folder ${folder} is in use by process ${claim.pid}`,
      );
    }
  }

  /** Lets commands that find the folder in use work through the server instead. */
  advertise(url: string, adminUrl?: string): void {
    this.publish({ ...this.claim, url, adminUrl });
  }

  release(): void {
    clearInterval(this.heartbeat);
    fs.rmSync(this.path, { force: true });
  }

  private publish(claim: Claim): void {
    fs.writeFileSync(`${this.path}.new`, JSON.stringify(claim));
    fs.renameSync(`${this.path}.new`, this.path);
  }
}

export function findLockHolder(folder: string): LockHolder | undefined {
  return fs.existsSync(folder) ? [...readClaims(folder).values()].find(Boolean) : undefined;
}

/** Each claim file of a folder, with its claim if its holder lives. */
function readClaims(folder: string): Map<string, Claim | undefined> {
  const names = fs.readdirSync(folder).filter((name) => name.endsWith(CLAIM_SUFFIX));
  const claims = new Map<string, Claim | undefined>();
  for (const path of names.map((name) => join(folder, name))) {
    const claim = attempt(() => JSON.parse(fs.readFileSync(path, 'utf8')) as Claim);
    const lives = claim?.inode === inodeOf(folder) && isAlive(claim, path);
    claims.set(path, lives ? claim : undefined);
  }
  return claims;
}

function isAlive(claim: Claim, path: string): boolean {
  if (claim.scope !== pidScope()) {
    return Date.now() - (attempt(() => fs.statSync(path).mtimeMs) ?? 0) < SILENCE_MS;
  }
  if (claim.startedAt !== null) return startTime(claim.pid) === claim.startedAt;
  try {
    return process.kill(claim.pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'EPERM';
  }
}

/** From Linux's `/proc`; `null` elsewhere, and for a process that is gone or a zombie. */
function startTime(pid: number): string | null {
  const stat = attempt(() => fs.readFileSync(`/proc/${pid}/stat`, 'latin1'));
  if (stat === null) return null;
  const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
  return fields[0] === 'Z' ? null : fields[19];
}

function pidScope(): string {
  return `${hostname()} ${attempt(() => fs.readlinkSync('/proc/self/ns/pid')) ?? ''}`;
}

function inodeOf(folder: string): string {
  return String(fs.statSync(folder, { bigint: true }).ino);
}

function attempt<T>(read: () => T): T | null {
  try {
    return read();
  } catch {
    return null;
  }
}
