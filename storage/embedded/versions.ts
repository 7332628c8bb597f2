import type { Memtable } from '../memtable/memtable.js';
import type { Manifest } from './manifest.js';

/** Which files and memtables made up the store at one moment, and its last write by then. */
export interface Version {
  readonly manifest: Manifest;
  /** Oldest first, each with the last of its writes that counts. */
  readonly memtables: readonly { readonly memtable: Memtable; readonly sequence: number }[];
  readonly sequence: number;
}

interface Retired {
  readonly users: Set<Version>;
  readonly isUsedBy: (version: Version) => boolean;
  readonly free: () => void;
}

/** Frees what the store has replaced, each thing as soon as the last reader that uses it is done. */
export class VersionPins {
  private readonly pinned = new Set<Version>();
  private retired: Retired[] = [];

  /** A version may be built on one that is pinned, and so use things that are already retired. */
  pin(version: Version): void {
    this.pinned.add(version);
    for (const { users, isUsedBy } of this.retired) if (isUsedBy(version)) users.add(version);
  }

  versions(): Version[] {
    return [...this.pinned];
  }

  unpin(version: Version): void {
    this.pinned.delete(version);
    for (const { users } of this.retired) users.delete(version);
    this.collect();
  }

  retire(isUsedBy: (version: Version) => boolean, free: () => void): void {
    this.retired.push({ users: new Set([...this.pinned].filter(isUsedBy)), isUsedBy, free });
    this.collect();
  }

  private collect(): void {
    if (this.retired.length === 0) return;
    const unused = this.retired.filter(({ users }) => users.size === 0);
    this.retired = this.retired.filter(({ users }) => users.size > 0);
    for (const { free } of unused) free();
  }
}
