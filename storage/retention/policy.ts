import { namespaceOf, type TableDefinition, timeColumnOf } from '../../catalog/table.js';
import type { Retention } from '../store.js';

const US_PER_DAY = 86_400_000_000;

/** What the config says of tables that have no retention of their own. 0 keeps all rows. */
export interface RetentionSettings {
  readonly defaultDays: number;
  readonly daysByNamespace: ReadonlyMap<string, number>;
}

export const KEEP_ALL: RetentionSettings = { defaultDays: 0, daysByNamespace: new Map() };

export function retentionOf(table: TableDefinition, settings: RetentionSettings): Retention | null {
  const days = settings.daysByNamespace.get(namespaceOf(table.name));
  const durationUs = table.retentionUs ?? Math.round((days ?? settings.defaultDays) * US_PER_DAY);
  if (durationUs === 0 || timeColumnOf(table) === undefined) return null;
  if (table.retentionUs !== undefined) return { durationUs, source: 'table' };
  return { durationUs, source: days === undefined ? 'default' : 'namespace' };
}
