/** What the benchmark needs of a server. */
import type pg from 'pg';
import type { Row } from '../answers.js';
import type { Query } from '../queries.js';
import type { BodyFormat } from '../workload.js';

export interface Contender {
  readonly name: string;
  readonly format: BodyFormat;
  /** What `diskBytes` counts, for the report. */
  readonly diskCounts: string;
  /** The kinds of query that its language can ask, if not all. */
  readonly queryKinds?: readonly Query['kind'][];
  isInstalled(): boolean;
  /** Starts it on loopback with an empty temporary folder. */
  start(): Promise<RunningServer>;
  /** The same, for a server that takes writes in SQL. */
  startForSql?(): Promise<SqlServer>;
  /** For a server that takes Prometheus remote write. */
  readonly collectors?: {
    readonly takesNdjson: boolean;
    readonly start: () => Promise<CollectorServer>;
  };
}

export interface CollectorServer {
  readonly httpPort: number;
  /** How many rows these tables, or samples these metrics, have in all. */
  countRows(names: readonly string[]): Promise<number>;
  stop(): Promise<void>;
}

export interface SqlServer {
  readonly address: pg.ClientConfig;
  /** What follows the columns in CREATE TABLE. */
  readonly tableOptions?: string;
  stop(): Promise<void>;
}

export interface RunningServer {
  readonly version: string;
  /** Resolves when the last batch has been acknowledged. */
  load(bodies: readonly Buffer[]): Promise<void>;
  /** Resolves when the server has finished the flushing and compaction that follow a load. */
  settle(): Promise<void>;
  /** Resolves when the client has read and parsed the whole answer. */
  ask(query: Query): Promise<Reply>;
  diskBytes(): Promise<number>;
  peakResidentBytes(): number | undefined;
  stop(): Promise<void>;
}

export interface Reply {
  /** Reshapes the parsed answer for comparison, which is done after the clock has stopped. */
  rows(): Row[];
}

/** Sends the batches in order, each over whichever connection is free first. */
export async function sendBatches<Body, Connection>(
  bodies: readonly Body[],
  connections: readonly Connection[],
  send: (connection: Connection, body: Body) => Promise<unknown>,
): Promise<void> {
  const queue = bodies.values();
  await Promise.all(
    connections.map(async (connection) => {
      for (const body of queue) await send(connection, body);
    }),
  );
}
