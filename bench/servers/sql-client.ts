/** The queries in SQL, and the client that asks them of SydraDB and of PostgreSQL alike. */
import pg from 'pg';
import { sortRows, type Cell, type Row } from '../answers.js';
import type { Query, Window } from '../queries.js';
import { MINUTE_MS } from '../workload.js';
import type { Reply } from './contender.js';

/** Writes the expression that rounds column `time` down to a multiple of an interval literal. */
export type BucketSyntax = (interval: string) => string;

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

function toSql(query: Query, bucketSyntax: BucketSyntax): string {
  const bucket = (widthMs: number): string =>
    `${bucketSyntax(`'${widthMs / 1000} seconds'`)} AS bucket`;
  switch (query.kind) {
    case 'max-by-time': {
      const maxima = query.fields.map((field) => `max(${field})`).join(', ');
      const hosts = query.hosts.map((host) => `'${host}'`).join(', ');
      return (
        `SELECT ${bucket(query.bucketMs)}, ${maxima} FROM cpu ` +
        `WHERE hostname IN (${hosts}) AND ${timeFilter(query.window)} ` +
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

export async function askInSql(
  client: pg.Client,
  query: Query,
  bucketSyntax: BucketSyntax,
): Promise<Reply> {
  const { rows } = await client.query<Row>({ text: toSql(query, bucketSyntax), rowMode: 'array' });
  // Where the statement has an ORDER BY, the server's order is part of the answer.
  return { rows: () => (query.kind === 'high-cpu' ? sortRows(query, rows) : rows) };
}
