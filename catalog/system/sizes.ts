import type { Definitions } from '../relation.js';
import type { ClassEntry } from './relation-entries.js';

/** PostgreSQL's page, in which `pg_class.relpages` counts. */
export const PAGE_BYTES = 8192;

/** Only users' tables take up room: indexes are part of them, and system relations are derived. */
export function classSizeBytes(definitions: Definitions, { table }: ClassEntry): number {
  return table === undefined ? 0 : definitions.sizeOf(table).sizeBytes;
}

export function databaseSizeBytes(definitions: Definitions, database: string): number {
  let total = 0;
  for (const relation of definitions.relations(database)) {
    if (relation.kind === 'table') total += definitions.sizeOf(relation).sizeBytes;
  }
  return total;
}
