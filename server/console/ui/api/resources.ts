import { request } from './client.js';
import type { Column } from './statements.js';

export interface ServerState {
  readonly version: string;
  readonly time: number;
  readonly user: string;
  readonly superuser: boolean;
  readonly has_credentials: boolean;
  readonly databases: readonly string[];
  readonly gateway_database: string;
  readonly figures: Readonly<Record<string, number>>;
  readonly running: readonly RunningStatement[];
}

export interface RunningStatement {
  readonly pid: number;
  readonly user: string;
  readonly database: string;
  readonly application: string;
  readonly started: number;
  readonly query: string;
}

export interface TableColumn extends Column {
  readonly role: 'time' | 'tag' | 'field';
}

export interface Table {
  readonly database: string;
  readonly name: string;
  readonly columns: readonly TableColumn[];
  readonly series_count: number;
  readonly row_count: number;
  readonly size_bytes: number;
}

export function readServer(signal?: AbortSignal): Promise<ServerState> {
  return request('api/v1/server', { signal });
}

export async function readTables(database: string, signal: AbortSignal): Promise<Table[]> {
  const path = `api/v1/tables?db=${encodeURIComponent(database)}`;
  const { tables } = await request<{ tables: Table[] }>(path, { signal });
  return tables.sort((a, b) => a.name.localeCompare(b.name));
}

export function columnsWith(table: Table, role: TableColumn['role']): TableColumn[] {
  return table.columns.filter((column) => column.role === role);
}
