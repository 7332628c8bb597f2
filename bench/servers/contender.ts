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
  /** The kinds of query that it is asked, if not all. */
  readonly queryKinds?: readonly Query['kind'][];
  isInstalled(): boolean;
  /** Starts it on loopback with an empty temporary folder. */
  start(flags?: readonly string[]): Promise<RunningServer>;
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
  /** What comes before the clock starts, such as writing the files to load, or logging in. */
  stage?(bodies: Iterable<Buffer>, connections: number): Promise<void> | void;
  /** Resolves when the last batch has been acknowledged. */
  load(bodies: Iterable<Buffer>, connections: number): Promise<void>;
  /** Resolves when the server has finished the flushing and compaction that follow a load. */
  settle(): Promise<void>;
  /** The connection lasts until the server stops. */
  connect(): Promise<Asker>;
  diskBytes(): Promise<number>;
  peakResidentBytes(): number | undefined;
  stop(): Promise<void>;
}

export interface Asker {
  /** Resolves when the client has read and parsed the whole answer. */
  readonly ask: (query: Query) => Promise<Reply>;
  /** The same, with buckets as Grafana's macros write them. */
  readonly askAsGrafana?: (query: Query) => Promise<Reply>;
}

export interface Reply {
  /** Reshapes the parsed answer for comparison, which is done after the clock has stopped. */
  rows(): Row[];
}

/** Sends the batches in order, each over whichever connection is free first. */
export async function sendBatches<Body, Connection>(
  bodies: Iterable<Body>,
  connections: readonly Connection[],
  send: (connection: Connection, body: Body) => Promise<unknown>,
): Promise<void> {
  const iterator = bodies[Symbol.iterator]();
  const queue = { [Symbol.iterator]: () => iterator };
  await Promise.all(
    connections.map(async (connection) => {
      for (const body of queue) await send(connection, body);
    }),
  );
}
