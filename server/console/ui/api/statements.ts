import { request } from './client.js';

export {
  quoteIdentifier as name,
  quoteLiteral as literal,
} from '../../../../catalog/types/identifiers.js';

export type Language = 'sql' | 'sydraql';
export type Cell = string | null;

export interface Column {
  readonly name: string;
  readonly type: string;
}

/** Values are PostgreSQL's text, so that no digit is lost. */
export interface Answer {
  readonly columns: readonly Column[];
  readonly rows: readonly (readonly Cell[])[];
  readonly tag: string;
  readonly truncated?: true;
  readonly notices?: readonly { readonly severity: string; readonly message: string }[];
}

export interface RunOptions {
  readonly language?: Language;
  /** Without it, the server refuses whatever would change something. */
  readonly mayWrite?: boolean;
  readonly maxRows?: number;
  readonly signal?: AbortSignal;
}

export const READ_ONLY_SQLSTATE = '25006';

export function run(
  database: string,
  command: string,
  { language, mayWrite, maxRows, signal }: RunOptions = {},
): Promise<Answer> {
  const body = { language, command, format: 'text', read_only: !mayWrite, max_rows: maxRows };
  return request(`api/v1/command/${encodeURIComponent(database)}`, { body, signal });
}

/** The rows of a query, by the names of their columns. */
export async function select<Row>(
  database: string,
  sql: string,
  signal: AbortSignal,
): Promise<Row[]> {
  const { columns, rows } = await run(database, sql, { signal });
  return rows.map(
    (row) => Object.fromEntries(columns.map((column, i) => [column.name, row[i]])) as Row,
  );
}

export function isNumeric({ type }: Column): boolean {
  return /^(smallint|integer|bigint|real|double precision|numeric|oid)$/.test(type);
}

export function isTime({ type }: Column): boolean {
  return /^(date|timestamp with(out)? time zone)$/.test(type);
}
