// Changes of where a table's rows lie: its time column, its tags and its partitions.
import { SqlState, SydraError, unsupported } from '../../catalog/errors.js';
import {
  type ColumnDefinition,
  columnType,
  keyColumnsOf,
  type TableDefinition,
} from '../../catalog/table.js';
import { US_PER_SECOND } from '../../catalog/time/timestamp.js';
import { DATE } from '../../catalog/types/datetime.js';
import { isInteger, isTimestamp } from '../../catalog/types/index.js';
import { invalidParameter } from '../../catalog/types/value-errors.js';
import { columnNamed } from '../validate/modifications.js';
import { requireBaseTable } from '../validate/tables.js';
import { recheckRows } from './constrain-rows.js';
import { type Definer, saveTable } from './definer.js';

/** Each partition has files of its own, so narrower ones would flood the folder. */
const MIN_PARTITION_WIDTH_US = US_PER_SECOND;

export function withPartitionWidth(table: TableDefinition, widthUs: number): TableDefinition {
  if (Number.isSafeInteger(widthUs) && widthUs >= MIN_PARTITION_WIDTH_US)
    return { ...table, partitionWidthUs: widthUs };
  throw invalidParameter('the width of a partition must be from 1 second to 285 years');
}

export function withTimeColumn(
  definer: Definer,
  table: TableDefinition,
  name: string,
): TableDefinition {
  const time = columnNamed(table, { name });
  const type = columnType(time);
  if (table.key !== null && !keyColumnsOf(table).includes(time)) {
    throw new SydraError(
      SqlState.invalidTableDefinition,
      `the key of "${table.name}" must include its time column "${name}"`,
    );
  }
  const becomesTime = isTimestamp(type);
  if (!becomesTime && type !== DATE && !isInteger(type))
    throw invalidParameter(
      `column "${name}" is of type ${type.displayName}, which can't hold a time`,
    );
  if (!becomesTime)
    definer.notice(
      `"${name}" is not a timestamp, so rows are not stored in its order, and retention and rate() can't use it`,
    );
  const columns = table.columns.map((each): ColumnDefinition => {
    if (each === time)
      return {
        ...each,
        role: becomesTime ? 'time' : each.role,
        ...(table.key !== 'series' && { notNull: true }),
      };
    return becomesTime && each.role === 'time'
      ? { ...each, role: table.key === null ? 'field' : 'tag' }
      : each;
  });
  return { ...table, columns };
}

/** A keyed table's tags are settled by its key. */
export function withTags(table: TableDefinition, names: readonly string[]): TableDefinition {
  const named = names.map((name) => columnNamed(table, { name }));
  if (table.key !== null) return table;
  if (named.some((column) => column.role === 'time' || columnType(column).incomparable))
    throw unsupported('a tag that is the time column, or of a type that has no equality,');
  return {
    ...table,
    columns: table.columns.map((each) => (named.includes(each) ? { ...each, role: 'tag' } : each)),
  };
}

/** Stores a table, and moves its rows if its columns' roles have changed. */
export async function saveLayout(
  definer: Definer,
  old: TableDefinition,
  table: TableDefinition,
): Promise<void> {
  const differs = (part: 'role' | 'notNull'): boolean =>
    table.columns.some((each, i) => each[part] !== old.columns[i][part]);
  if (differs('role') || differs('notNull')) requireBaseTable(old);
  const moved = differs('role')
    ? { storageId: definer.transaction.allocateIds(1), hasOutlyingTimes: undefined }
    : {};
  const saved = saveTable(definer, { ...table, ...moved });
  if (differs('role') || differs('notNull')) await recheckRows(definer, old, saved);
}
