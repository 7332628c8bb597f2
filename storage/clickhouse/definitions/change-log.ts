import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { SqlState, SydraError } from '../../../catalog/errors.js';
import { Serial } from '../../embedded/serial.js';
import type { Cluster } from '../cluster/cluster.js';
import { CHANGES_TABLE } from '../cluster/layout.js';
import { HAS_UNREAD_LOG, type Replica } from '../cluster/replica.js';
import type { Shard } from '../cluster/shard.js';
import { CLUSTER_LIMITS } from '../limits.js';
import { textAt } from '../wire/native-reader.js';
import { quote } from '../wire/quote.js';

/** How long an entry is given to reach the other replicas before its writer goes on. */
const SPREAD_MS = 2000;

/**
 * A numbered list of entries that all servers apply in order. ClickHouse gives the order: an entry
 * is inserted only if the one before it is the last, by a statement that runs alone.
 */
export class ChangeLog<Change> {
  private last = 0;
  private readonly shard: Shard;
  private readonly table: string;
  private readonly reads = new Serial();
  private readonly appends = new Serial();
  private nextRead: Promise<void> | undefined;
  /** Entries of ours that have been sent, and have yet to be read back. */
  private readonly sent = new Set<string>();

  constructor(
    private readonly cluster: Cluster,
    private readonly apply: (change: Change, isOwn: boolean) => void,
  ) {
    [this.shard] = cluster.shards;
    this.table = cluster.nameOf(CHANGES_TABLE.name);
  }

  /** Applies at least every entry that was there at the call. Callers share one read. */
  refresh(): Promise<void> {
    return (this.nextRead ??= this.reads.run(() => {
      this.nextRead = undefined;
      return this.read();
    }));
  }

  /** `plan` sees the state just before its entry. It is asked again if another server comes first. */
  append(plan: () => readonly Change[]): Promise<void> {
    return this.appends.run(async () => {
      await this.refresh();
      for (const deadlineMs = Date.now() + CLUSTER_LIMITS.turnMs; Date.now() < deadlineMs;) {
        const [number, changes] = [this.last + 1, plan()];
        if (changes.length === 0) return;
        const writer = `${new Date().toISOString()} ${randomUUID()}`;
        this.sent.add(writer);
        await this.shard.run((replica) =>
          this.offer(replica, number, writer, JSON.stringify(changes)),
        );
        await this.refresh();
        if (!this.sent.delete(writer)) return this.spread(number);
        if (this.last < number) await sleep(100);
      }
      throw new SydraError(
        SqlState.ioError,
        'definitions can not change for now: shard 1 is waiting for a change that only a replica that is down has, or others keep coming first',
      );
    });
  }

  private async offer(
    replica: Replica,
    number: number,
    writer: string,
    changes: string,
  ): Promise<void> {
    const { table } = this;
    const database = this.cluster.options.database;
    const conditions = [`(SELECT max(number) FROM ${table}) = ${number - 1}`];
    if (replica.keeperPath !== null) {
      const behind = `inserts_in_queue > 0 OR ${HAS_UNREAD_LOG}`;
      conditions.push(
        `(SELECT countIf(${behind}) FROM system.replicas WHERE database = ${quote(database)} AND table = ${quote(CHANGES_TABLE.name)}) = 0`,
      );
    }
    await this.shard.prepare(CHANGES_TABLE, replica);
    await replica.node.runAlone(
      `sydradb ${database} change`,
      `INSERT INTO ${table} SELECT toInt64(${number}), ${quote(writer)}, ${quote(changes)} WHERE ${conditions.join(' AND ')}`,
    );
  }

  /** So that the loss of a replica just afterwards holds up no later change. */
  private async spread(number: number): Promise<void> {
    const signal = AbortSignal.timeout(SPREAD_MS);
    const reach = async ({ node }: Replica): Promise<void> => {
      const sql = `SELECT number FROM ${this.table} WHERE number = ${number}`;
      while ((await node.texts(sql, signal)).length === 0) await sleep(10);
    };
    await Promise.allSettled(this.shard.live.slice(1).map(reach));
  }

  private async read(): Promise<void> {
    const sql = `SELECT number, writer, changes FROM ${this.table} WHERE number > ${this.last} ORDER BY number, writer`;
    for await (const { rowCount, columns } of this.shard.select([CHANGES_TABLE], sql)) {
      for (let row = 0; row < rowCount; row++) {
        if (columns[0].values[row] !== this.last + 1) continue;
        const isOwn = this.sent.delete(textAt(columns[1], row));
        for (const change of JSON.parse(textAt(columns[2], row)) as Change[])
          this.apply(change, isOwn);
        this.last++;
      }
    }
  }
}
