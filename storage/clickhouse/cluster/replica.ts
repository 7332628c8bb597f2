import { setTimeout as sleep } from 'node:timers/promises';
import { Serial } from '../../embedded/serial.js';
import { CLUSTER_LIMITS } from '../limits.js';
import { quote } from '../wire/quote.js';
import { InsertQueue } from '../write/insert-queue.js';
import { columnText, type RemoteTable } from './layout.js';
import { type Node, NodeError } from './node.js';

const DDL_ATTEMPTS = 8;

/** Of a row of `system.replicas`: ZooKeeper lists changes that the replica has yet to look at. */
export const HAS_UNREAD_LOG = '(log_max_index > 0 AND log_pointer <= log_max_index)';

/** A node in its place in the cluster: its health, and the tables that it is known to have. */
export class Replica {
  /** Why it is down, if it is. */
  failure: string | null = 'it has not answered yet';
  /** Whether it has fetched what it missed while it was away. */
  isCaughtUp = false;
  readonly inserts: InsertQueue;
  private readonly changes = new Serial();
  private probing: Promise<void> | undefined;
  private ready = new WeakSet<RemoteTable>();
  /** Each table's columns, as they are declared. */
  private tables: Map<string, string[]> | undefined;

  constructor(
    readonly node: Node,
    private readonly database: string,
    readonly name: string,
    /** Where its shard's tables meet in ZooKeeper, if the shard is replicated. */
    readonly keeperPath: string | null,
    private readonly siblings: readonly Replica[],
  ) {
    this.inserts = new InsertQueue(node);
  }

  nameOf(table: string): string {
    return `${quote(this.database, '`')}.${table}`;
  }

  probe(): Promise<void> {
    return (this.probing ??= this.checkHealth().finally(() => (this.probing = undefined)));
  }

  /** After a request that got no answer: finds out whether it is down, unless that is known. */
  async confirmFailure(): Promise<void> {
    if (this.failure === null) await this.probe();
  }

  /** Gives it the tables that were made in its absence, and sees whether their rows have come. */
  async catchUp(tables: readonly RemoteTable[]): Promise<void> {
    if (this.keeperPath !== null) {
      for (const table of tables) await this.prepare(table);
      if (this.isCaughtUp) return;
      const [[behind]] = await this.node.texts(
        `SELECT countIf(is_readonly OR absolute_delay > 0 OR ${HAS_UNREAD_LOG}) FROM system.replicas WHERE database = ${quote(this.database)}`,
      );
      if (behind !== '0') return;
    }
    this.isCaughtUp = true;
  }

  /** Makes the table, or the columns that it lacks. Other servers may be doing the same. */
  async prepare(table: RemoteTable): Promise<void> {
    if (this.ready.has(table)) return;
    await this.changes.run(async () => {
      this.tables ??= await this.listTables();
      for (let attempt = 1, failure: NodeError | undefined; ; attempt++) {
        const statement = await this.nextChange(table, this.tables.get(table.name));
        if (statement === undefined) return;
        if (attempt > DDL_ATTEMPTS)
          throw (
            failure ??
            new NodeError(this.node.address, `table ${table.name} has yet to get its columns`)
          );
        if (attempt > 2) await sleep(50 * attempt);
        // What counts is the outcome: an ALTER "fails" when it is a repeat, or a replica is away.
        await this.node
          .runAlone(`sydradb ${this.database} ${table.name}`, statement)
          .catch((error: unknown) => {
            if (!(error instanceof NodeError) || error.remoteCode === undefined) throw error;
            failure = error;
          });
        const columns = await this.columnsOf(table.name);
        if (columns !== undefined) this.tables.set(table.name, columns);
      }
    });
    this.ready.add(table);
  }

  async drop(name: string): Promise<void> {
    await this.node.run(`DROP TABLE IF EXISTS ${this.nameOf(name)}`);
    this.tables?.delete(name);
  }

  private async nextChange(
    table: RemoteTable,
    present: readonly string[] | undefined,
  ): Promise<string | undefined> {
    const wanted = table.columns.map(columnText);
    const name = this.nameOf(table.name);
    if (present !== undefined) {
      const missing = wanted.filter((column) => !present.includes(column));
      return missing.length === 0
        ? undefined
        : `ALTER TABLE ${name} ${missing.map((column) => `ADD COLUMN ${column}`).join(', ')}`;
    }
    // A replica must start with exactly the columns that the others have.
    let columns: string[] | undefined;
    for (const other of this.siblings) {
      if (other !== this && other.failure === null)
        columns ??= await other.columnsOf(table.name).catch(() => undefined);
    }
    const { keeperPath } = this;
    const place = keeperPath ? [quote(`${keeperPath}/${table.name}`), quote(this.name)] : [];
    const engine = `${keeperPath ? 'Replicated' : ''}${table.engine}(${place.concat(table.version ?? []).join(', ')})`;
    return `CREATE TABLE IF NOT EXISTS ${name} (${(columns ?? wanted).join(', ')}) ENGINE = ${engine} ${table.clauses}`;
  }

  private async columnsOf(table: string): Promise<string[] | undefined> {
    return (await this.listTables(` AND table = ${quote(table)}`)).get(table);
  }

  private async listTables(condition = ''): Promise<Map<string, string[]>> {
    const tables = new Map<string, string[]>();
    const rows = await this.node.texts(
      `SELECT table, name, type FROM system.columns WHERE database = ${quote(this.database)}${condition}`,
    );
    for (const [table, name, type] of rows) {
      if (!tables.get(table)?.push(`${name} ${type}`)) tables.set(table, [`${name} ${type}`]);
    }
    return tables;
  }

  private async checkHealth(): Promise<void> {
    const { node } = this;
    const signal = AbortSignal.timeout(CLUSTER_LIMITS.probeMs);
    try {
      if (this.failure === null) {
        await node.texts('SELECT 1', signal);
        return;
      }
      await node.greet(signal);
      const found = await node.texts(
        `SELECT name FROM system.databases WHERE name = ${quote(this.database)}`,
        signal,
      );
      if (found.length === 0)
        await node.run(`CREATE DATABASE IF NOT EXISTS ${quote(this.database, '`')}`);
      [this.ready, this.tables, this.failure] = [new WeakSet(), undefined, null];
    } catch (error) {
      this.failure = (
        error instanceof NodeError ? error : new NodeError(node.address, error)
      ).message;
      this.isCaughtUp = false;
      node.abandon();
    }
  }
}
