/** The queries in SQL, and the client that asks them of SydraDB and of PostgreSQL alike. */
import pg from 'pg';
import { type Cell, type Row, sortRows } from '../answers.js';
import type { Query, Window } from '../queries.js';
import { MINUTE_MS } from '../workload.js';
import type { Reply } from './contender.js';
import { GENERAL_SQL } from './general-sql.js';
import { asOfSql, bucketIn, type Dialect, gapFillSql, hostFilter, rateSql } from './series-sql.js';

const { INT2, INT4, INT8, FLOAT4, FLOAT8, NUMERIC, TIMESTAMPTZ } = pg.types.builtins;

/** Values end as the numbers and strings that JSON.parse makes of an HTTP peer's answer. */
const PARSERS = new Map<number, (text: string) => Cell>([
  ...[INT2, INT4, INT8, FLOAT4, FLOAT8, NUMERIC].map((oid) => [oid, Number] as const),
  [TIMESTAMPTZ, Date.parse],
]);

export async function connect(address: pg.ClientConfig): Promise<pg.Client> {
  const types = { getTypeParser: (oid: number) => PARSERS.get(oid) ?? String };
  const client = new pg.Client({ ...address, ssl: false, types });
  // A lost connection also fails the current or next query, which is where it is reported.
  client.on('error', () => undefined);
  await client.connect();
  return client;
}

export function timeLiteral(timeMs: number): string {
  return `'${new Date(timeMs).toISOString()}'`;
}

export function timeFilter({ startMs, endMs }: Window): string {
  return `time >= ${timeLiteral(startMs)} AND time < ${timeLiteral(endMs)}`;
}

export function toSql(query: Query, dialect: Dialect): string {
  const bucket = (widthMs: number): string => `${bucketIn(dialect, widthMs)} AS bucket`;
  switch (query.kind) {
    case 'max-by-time': {
      const maxima = query.fields.map((field) => `max(${field})`).join(', ');
      return (
        `SELECT ${bucket(query.bucketMs)}, ${maxima} FROM cpu ` +
        `WHERE ${hostFilter(query.hosts)} AND ${timeFilter(query.window)} ` +
        'GROUP BY bucket ORDER BY bucket'
      );
    }
    case 'avg-by-host': {
      const averages = query.fields.map((field) => `avg(${field})`).join(', ');
      return (
        `SELECT ${bucket(query.bucketMs)}, hostname, ${averages} FROM cpu ` +
        `WHERE ${timeFilter(query.window)} GROUP BY bucket, hostname ORDER BY bucket, hostname`
      );
    }
    case 'high-cpu':
      return highCpuQuery(query.window, query.host);
    case 'rate':
      return rateSql(query, dialect);
    case 'gap-fill':
      return gapFillSql(query, dialect);
    case 'as-of':
      return asOfSql(query.window);
    case 'general':
      return GENERAL_SQL[query.shape];
    case 'lookup':
      return `SELECT time, value FROM ${query.table} WHERE pod = '${query.pod}' AND ${timeFilter(query.window)} ORDER BY time`;
    case 'lastpoint':
      return 'SELECT DISTINCT ON (hostname) * FROM cpu ORDER BY hostname, time DESC';
    case 'last-minutes':
      return (
        `SELECT ${bucket(MINUTE_MS)}, max(usage_user) FROM cpu ` +
        `WHERE time < ${timeLiteral(query.beforeMs)} GROUP BY bucket ORDER BY bucket DESC LIMIT 5`
      );
  }
}

/** The same text in SQL and in InfluxQL. */
export function highCpuQuery(window: Window, host: string | undefined): string {
  const hostFilter = host === undefined ? '' : ` AND hostname = '${host}'`;
  return `SELECT * FROM cpu WHERE usage_user > 90 AND ${timeFilter(window)}${hostFilter}`;
}

/** Where the statement has an ORDER BY, the server's order is part of the answer. */
export function inOrder(query: Query, rows: Row[]): Row[] {
  return query.kind === 'high-cpu' ? sortRows(query, rows) : rows;
}

export async function askInSql(client: pg.Client, query: Query, dialect: Dialect): Promise<Reply> {
  const { rows } = await client.query<Row>({ text: toSql(query, dialect), rowMode: 'array' });
  const inMs = ([seconds, ...rest]: Row): Row => [Number(seconds) * 1000, ...rest];
  return { rows: () => (dialect === 'Grafana' ? rows.map(inMs) : inOrder(query, rows)) };
}

/** Opens connections to one database, and closes them together. */
export class SqlClients {
  readonly #opened: pg.Client[] = [];

  constructor(private readonly address: pg.ClientConfig) {}

  async open(): Promise<pg.Client> {
    const client = await connect(this.address);
    this.#opened.push(client);
    return client;
  }

  async close(): Promise<void> {
    await Promise.allSettled(this.#opened.splice(0).map((client) => client.end()));
  }
}
