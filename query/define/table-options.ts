// The options of WITH (…) and of ALTER TABLE … SET (…).
import { unsupported } from '../../catalog/errors.js';
import { DEFAULT_PARTITION_WIDTH_US, type TableDefinition } from '../../catalog/table.js';
import { invalidParameter } from '../../catalog/types/value-errors.js';
import { lengthUs } from '../functions/series/procedures.js';
import type { TableOption } from '../tree/definition.js';
import { at } from '../validate/validation.js';
import { withRefresh } from '../views/materialized.js';
import type { Definer } from './definer.js';
import { withPartitionWidth, withTags, withTimeColumn } from './layout.js';
import { withRetention } from './policies.js';

export const ALWAYS_COMPRESSED =
  'every table is stored in compressed columns, in order of series and time';

/** `value` is `null` for RESET. */
type Apply = (definer: Definer, table: TableDefinition, value: string | null) => TableDefinition;

export function listIn(value: string | null): string[] {
  return (value ?? '')
    .split(',')
    .map((name) => name.trim().replace(/^"(.*)"$/, '$1'))
    .filter((name) => name !== '');
}

/** A bare number is refused, since it could be days as well as seconds. */
export function lengthIn(value: string): number {
  if (/^\s*[\d.]+\s*$/.test(value) && Number(value) !== 0)
    throw invalidParameter(`the length of time "${value}" needs a unit, as in '30 days'`);
  return lengthUs(value) ?? 0;
}

const unneeded: Apply = (definer, table) => {
  definer.notice(ALWAYS_COMPRESSED);
  return table;
};
const tags: Apply = (_, table, value) => withTags(table, listIn(value));
const partitionWidth: Apply = (_, table, value) =>
  withPartitionWidth(table, value === null ? DEFAULT_PARTITION_WIDTH_US : lengthIn(value));

const OPTIONS = new Map<string, Apply>([
  [
    'retention',
    (_, table, value) => withRetention(table, value === null ? undefined : lengthIn(value)),
  ],
  ['refresh', (_, table, value) => withRefresh(table, value ?? 'manual')],
  ['timescaledb.hypertable', (_, table) => table],
  [
    'timescaledb.partition_column',
    (definer, table, value) => withTimeColumn(definer, table, value ?? ''),
  ],
  ['timescaledb.chunk_interval', partitionWidth],
  ['timescaledb.segmentby', tags],
  ['timescaledb.compress_segmentby', tags],
  ...['compress', 'compress_orderby', 'enable_columnstore', 'orderby'].map(
    (name) => [`timescaledb.${name}`, unneeded] as const,
  ),
  [
    'timescaledb.materialized_only',
    (definer, table) => {
      definer.notice('an incremental view always answers for the latest rows too');
      return table;
    },
  ],
]);

export function withOptions(
  definer: Definer,
  table: TableDefinition,
  options: readonly TableOption[],
): TableDefinition {
  return options.reduce((changed, { name, value, span }) => {
    const apply = OPTIONS.get(name);
    if (apply === undefined) throw unsupported(`the table option ${name}`, span);
    return at(span, () => apply(definer, changed, value));
  }, table);
}
