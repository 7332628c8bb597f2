import { SqlState, SydraError } from '../../../catalog/errors.js';
import type { Block } from '../wire/native-reader.js';
import type { RemoteTable } from './layout.js';
import { NodeError } from './node.js';
import type { Replica } from './replica.js';

/** Replicas of the same rows. Every server prefers the same one, so each reads what the others wrote. */
export class Shard {
  /** Those whose nodes have been found, in the order of their names. */
  readonly replicas: Replica[] = [];

  constructor(
    /** It counts from 1, as in `system.clusters`. */
    readonly number: number,
    readonly weight: number,
    readonly replicaCount: number,
  ) {}

  /** One node may have two URLs. */
  add(replica: Replica): void {
    if (this.replicas.some(({ name }) => name === replica.name)) return;
    this.replicas.push(replica);
    this.replicas.sort((a, b) => (a.name < b.name ? -1 : 1));
  }

  /** Those that are up, best first. */
  get live(): Replica[] {
    const live = this.replicas.filter(({ failure }) => failure === null);
    return live.sort((a, b) => Number(b.isCaughtUp) - Number(a.isCaughtUp));
  }

  get failure(): SydraError | null {
    if (this.replicas.some(({ failure }) => failure === null)) return null;
    const reasons = this.replicas.map(({ failure }) => failure).join('; ');
    return new SydraError(
      SqlState.ioError,
      `shard ${this.number} is down: ${reasons || 'none of its nodes has answered at a configured URL'}`,
    );
  }

  /** Does work that is safe to repeat, on the first replica that manages it. */
  async run<T>(work: (replica: Replica) => Promise<T>): Promise<T> {
    let failure: unknown;
    for (const replica of this.live) {
      // A connection that was kept alive may have been closed just as it was used.
      for (let attempt = 0; attempt < 2 && replica.failure === null; attempt++) {
        try {
          return await work(replica);
        } catch (error) {
          if (!(error instanceof NodeError)) throw error;
          failure = error;
          if (error.remoteCode !== undefined) break;
          await replica.confirmFailure();
        }
      }
    }
    throw this.failure ?? failure;
  }

  /** Once part of an answer has been handed on, a failure is final. */
  async *select(
    tables: readonly RemoteTable[],
    sql: string,
    signal?: AbortSignal,
  ): AsyncGenerator<Block> {
    const [first, rest] = await this.run(async (replica) => {
      for (const table of tables) await replica.prepare(table);
      const blocks = replica.node.select(sql, signal);
      return [await blocks.next(), blocks] as const;
    });
    if (first.done) return;
    try {
      yield first.value;
      yield* rest;
    } finally {
      await rest.return(undefined);
    }
  }

  /** Before a write: a replica that lacks the table would not fetch its rows. */
  async prepare(table: RemoteTable, chosen: Replica): Promise<void> {
    await chosen.prepare(table);
    for (const other of this.live) {
      if (other !== chosen && other.isCaughtUp)
        await other.prepare(table).catch(() => (other.isCaughtUp = false));
    }
  }
}
