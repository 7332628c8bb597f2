import { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { type ClickHouseClient, ClickHouseLogLevel, createClient } from '@clickhouse/client';
import { messageOf, SqlState, SydraError } from '../../../catalog/errors.js';
import { closed } from '../../files/framing.js';
import { CLUSTER_LIMITS } from '../limits.js';
import { type Block, readBlocks, textAt } from '../wire/native-reader.js';
import { quote } from '../wire/quote.js';

export interface Credentials {
  readonly user: string;
  readonly password?: string | undefined;
  /** How long a statement may be silent. */
  readonly timeoutMs: number;
}

/** ClickHouse's error codes. */
export const Code = { sameQueryId: 216, memoryLimit: 241 } as const;

const GIB = 1024 ** 3;

/** Each is sent only to a release that has it. */
const SETTINGS = {
  max_query_size: GIB,
  max_ast_elements: 50_000_000,
  max_expanded_ast_elements: 50_000_000,
  max_block_size: 16_384,
  max_bytes_before_external_group_by: GIB,
  max_bytes_before_external_sort: GIB,
  max_partitions_per_insert_block: 0,
  // Our keys make a repeat harmless. ClickHouse's own check would drop a block as known even where
  // the only replica that has it is down.
  insert_deduplicate: 0,
  async_insert: 0,
  // In seconds. Release 18 has an ALTER wait this long for each replica, even one that has just died.
  replication_alter_columns_timeout: 1,
  cancel_http_readonly_queries_on_client_close: 1,
};

export class NodeError extends SydraError {
  /** Absent where ClickHouse gave no answer. */
  readonly remoteCode: number | undefined;

  constructor(address: string, cause: unknown) {
    const { code } = cause as { code?: unknown };
    const text = messageOf(cause).trim().split('\n', 1)[0] || String(code);
    const remoteCode = Number(/^Code: (\d+)/.exec(text)?.[1] ?? code) || undefined;
    super(
      remoteCode === Code.memoryLimit ? SqlState.outOfMemory : SqlState.ioError,
      `ClickHouse at ${address}: ${text.slice(0, 500)}`,
    );
    this.remoteCode = remoteCode;
  }
}

interface Request {
  readonly query: string;
  readonly values?: Readable;
  readonly query_id?: string;
}

/** One ClickHouse server, over HTTP. */
export class Node {
  /** Its host and port, which unlike a URL hold no secret. */
  readonly address: string;
  private readonly client: ClickHouseClient;
  private readonly running = new Set<AbortController>();
  private isClosed = false;
  private settings: Record<string, number> = {};

  constructor(
    readonly url: string,
    { user, password, timeoutMs }: Credentials,
  ) {
    this.address = new URL(url).host;
    this.client = createClient({
      url,
      username: user,
      password,
      application: 'sydradb',
      request_timeout: timeoutMs,
      max_open_connections: CLUSTER_LIMITS.connectionsPerNode,
      log: { level: ClickHouseLogLevel.OFF },
    });
  }

  /** Finds out which settings its release has. */
  async greet(signal: AbortSignal): Promise<void> {
    this.settings = {};
    const names = Object.keys(SETTINGS).map((name) => quote(name));
    const known = await this.texts(
      `SELECT name FROM system.settings WHERE name IN (${names.join()})`,
      signal,
    );
    this.settings = Object.fromEntries(
      Object.entries(SETTINGS).filter(([name]) => known.some(([each]) => each === name)),
    );
  }

  select(sql: string, signal?: AbortSignal): AsyncGenerator<Block> {
    return this.send({ query: `${sql} FORMAT Native` }, signal);
  }

  /** A small answer, with each value as text. */
  async texts(sql: string, signal?: AbortSignal): Promise<string[][]> {
    const rows: string[][] = [];
    for await (const { rowCount, columns } of this.select(sql, signal)) {
      for (let row = 0; row < rowCount; row++)
        rows.push(
          columns.map((each) => (each.dictionary ? textAt(each, row) : String(each.values[row]))),
        );
    }
    return rows;
  }

  async run(query: string): Promise<void> {
    await this.send({ query }).next();
  }

  /** ClickHouse runs one query of an id at a time, which makes the id a lock that dies with its holder. */
  async runAlone(lock: string, query: string): Promise<void> {
    for (
      const deadlineMs = Date.now() + CLUSTER_LIMITS.turnMs;
      ;
      await sleep(5 + Math.random() * 20)
    ) {
      try {
        await this.send({ query, query_id: lock }).next();
        return;
      } catch (error) {
        const isTaken = error instanceof NodeError && error.remoteCode === Code.sameQueryId;
        if (!isTaken || Date.now() > deadlineMs) throw error;
      }
    }
  }

  /** The list of columns goes in the body, since it can be too long for a URL. */
  async insert(table: string, columns: string, blocks: readonly Buffer[]): Promise<void> {
    const body = [Buffer.from(`(${columns}) FORMAT Native\n`), ...blocks];
    await this.send({
      query: `INSERT INTO ${table}`,
      values: Readable.from(body, { objectMode: false }),
    }).next();
  }

  /** Fails the requests that are waiting for it. */
  abandon(): void {
    for (const request of this.running) request.abort();
  }

  close(): Promise<void> {
    this.isClosed = true;
    this.abandon();
    return this.client.close();
  }

  private async *send(request: Request, signal?: AbortSignal): AsyncGenerator<Block> {
    signal?.throwIfAborted();
    if (this.isClosed) throw closed();
    const controller = new AbortController();
    const abort = (): void => controller.abort();
    this.running.add(controller);
    signal?.addEventListener('abort', abort);
    try {
      const { stream } = await this.client.exec({
        ...request,
        clickhouse_settings: this.settings,
        abort_signal: controller.signal,
      });
      controller.signal.addEventListener('abort', () => stream.destroy());
      yield* readBlocks(stream);
    } catch (error) {
      signal?.throwIfAborted();
      throw new NodeError(this.address, error);
    } finally {
      signal?.removeEventListener('abort', abort);
      this.running.delete(controller);
    }
  }
}
