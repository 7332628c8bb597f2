/** The workload on ClickHouse itself: a table with a column for each tag, behind a Distributed one. */
import { rowRange } from '../../catalog/vector.js';
import {
  encodeBlock,
  type NativeColumn,
  typeText,
} from '../../storage/clickhouse/wire/native-writer.js';
import { ColumnBuffer } from '../../storage/column.js';
import type { Row } from '../answers.js';
import type { Query, Window } from '../queries.js';
import { HttpClient, postAll } from '../servers/http-client.js';
import { hostFilter } from '../servers/series-sql.js';
import {
  type BodyFormat,
  FIELDS,
  generateBodies,
  MINUTE_MS,
  TAGS,
  type Workload,
} from '../workload.js';
import { CLUSTER_NAME, CLUSTER_PASSWORD, type LocalCluster } from './clickhouse.js';

const HEADERS = { 'x-clickhouse-user': 'default', 'x-clickhouse-key': CLUSTER_PASSWORD };

const COLUMNS: readonly NativeColumn[] = [
  { name: 'time', type: 'Int64' },
  ...TAGS.map((name) => ({ name, type: 'String' }) as const),
  ...FIELDS.map((name) => ({ name, type: 'Int64' }) as const),
];

const CELLS: BodyFormat = {
  series: (tags) => TAGS.map((tag) => tags[tag]).join(),
  time: (timeMs) => String(timeMs),
  field: (_index, value) => `,${value}`,
  line: (series, time, fields) => `${time},${series}${fields}\n`,
};

/** The same batches in the Native format, which leaves ClickHouse nothing to parse. */
export function nativeBodies(workload: Workload): Buffer[] {
  return generateBodies(workload, CELLS).map((body) => {
    const lines = body.toString().trimEnd().split('\n');
    const columns = COLUMNS.map(() => new ColumnBuffer(lines.length));
    for (const line of lines)
      line
        .split(',')
        .forEach((cell, i) =>
          COLUMNS[i].type === 'String' ? columns[i].pushText(cell) : columns[i].push(Number(cell)),
        );
    return encodeBlock(COLUMNS, columns, rowRange(0, lines.length));
  });
}

export class Direct {
  private readonly port: number;
  private readonly http: HttpClient;

  constructor(private readonly cluster: LocalCluster) {
    [this.port] = cluster.shards[0][0].ports;
    this.http = new HttpClient(this.port);
  }

  /** The engine is the one that keeps a retried row from counting twice, for a query that says FINAL. */
  async create(): Promise<void> {
    const columns = COLUMNS.map((column) => `${column.name} ${typeText(column)}`).join(', ');
    for (const node of this.cluster.shards.flat()) {
      await node.ask('DROP TABLE IF EXISTS cpu');
      await node.ask('DROP TABLE IF EXISTS cpu_shard');
      await node.ask(
        `CREATE TABLE cpu_shard (${columns}) ENGINE = ReplacingMergeTree ORDER BY (hostname, time)`,
      );
      await node.ask(
        `CREATE TABLE cpu AS cpu_shard ENGINE = Distributed(${CLUSTER_NAME}, default, cpu_shard, cityHash64(hostname))`,
      );
    }
  }

  /** Each batch is acknowledged once its shards have it, as ours are. */
  load(bodies: readonly Buffer[]): Promise<void> {
    const parameters = new URLSearchParams({
      insert_distributed_sync: '1',
      query: 'INSERT INTO cpu FORMAT Native',
    });
    return postAll(this.port, `/?${parameters.toString()}`, bodies, HEADERS);
  }

  async settle(): Promise<void> {
    for (const node of this.cluster.shards.flat()) await node.ask('OPTIMIZE TABLE cpu_shard FINAL');
  }

  async ask(query: Query, table: 'cpu' | 'cpu FINAL'): Promise<Row[]> {
    const sql = Buffer.from(`${statementOf(query, table)} FORMAT JSONCompact`);
    return (
      JSON.parse(
        await this.http.post('/?output_format_json_quote_64bit_integers=0', sql, HEADERS),
      ) as { data: Row[] }
    ).data;
  }

  close(): Promise<void> {
    return this.http.close();
  }
}

function statementOf(query: Query, table: string): string {
  const bucket = (widthMs: number): string => `intDiv(time, ${widthMs}) * ${widthMs} AS bucket`;
  const within = ({ startMs, endMs }: Window): string => `time BETWEEN ${startMs} AND ${endMs - 1}`;
  const each = (name: string, fields: readonly string[]): string =>
    fields.map((field) => `${name}(${field})`).join();
  switch (query.kind) {
    case 'max-by-time':
      return `SELECT ${bucket(query.bucketMs)}, ${each('max', query.fields)} FROM ${table} WHERE ${hostFilter(query.hosts)} AND ${within(query.window)} GROUP BY bucket ORDER BY bucket`;
    case 'avg-by-host':
      return `SELECT ${bucket(query.bucketMs)}, hostname, ${each('avg', query.fields)} FROM ${table} WHERE ${within(query.window)} GROUP BY bucket, hostname ORDER BY bucket, hostname`;
    case 'last-minutes':
      return `SELECT ${bucket(MINUTE_MS)}, max(usage_user) FROM ${table} WHERE time < ${query.beforeMs} GROUP BY bucket ORDER BY bucket DESC LIMIT 5`;
    default:
      throw new Error(`${query.kind} is not a bucketed query`);
  }
}
