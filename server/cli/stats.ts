import type { Config } from '../config/schema.js';
import type { TableSummary } from '../http/tables-route.js';
import { byteSize, counted } from './terminal-text.js';
import { tableLines } from './text-table.js';
import { withDatabase } from './with-database.js';

export interface StatsOptions {
  readonly db?: string;
  readonly format: 'table' | 'json';
}

const FIGURES = { series: 'series_count', rows: 'row_count', bytes: 'size_bytes' } as const;

/** Prints each table's series, rows and bytes, and their totals. */
export async function stats(config: Config, { db, format }: StatsOptions): Promise<void> {
  const path = `/api/v1/tables?${db === undefined ? 'all_databases=true' : `db=${encodeURIComponent(db)}`}`;
  const answer = await withDatabase(config, 'existing', (client) =>
    client.json<{ tables: TableSummary[]; wal_bytes: number }>({ method: 'GET', path }),
  );
  const order = ({ database, name }: TableSummary): string => `${database}\0${name}`;
  const tables = answer.tables.sort((a, b) => (order(a) < order(b) ? -1 : 1));
  if (format === 'json') return console.log(JSON.stringify({ ...answer, tables }));

  const keys = Object.values(FIGURES);
  const columns = [
    ...['database', 'table'].map((name) => ({ name, alignsRight: false })),
    ...Object.keys(FIGURES).map((name) => ({ name, alignsRight: true })),
  ];
  const rows = tables.map((table) => [
    table.database,
    table.name,
    ...keys.map((key) => String(table[key])),
  ]);
  const [series, rowCount, bytes] = keys.map((key) =>
    tables.reduce((sum, table) => sum + table[key], 0),
  );
  const totals = [
    counted(tables.length, 'table'),
    `${series.toLocaleString('en-US')} series`,
    counted(rowCount, 'row'),
    `${byteSize(bytes)} in tables and ${byteSize(answer.wal_bytes)} in the write-ahead log`,
  ];
  console.log([...tableLines(columns, rows), totals.join(', ')].join('\n'));
}
