// Labels are a series' tags as text, which is all that a client of the data API sees of them.
import { SydraError, unsupported } from '../../catalog/errors.js';
import { keyOf, type Labels } from '../../catalog/metric.js';
import { type ColumnDefinition, columnType, type TableDefinition } from '../../catalog/table.js';
import { UTC } from '../../catalog/time/time-zone.js';
import type { Datum, Value, ValueContext } from '../../catalog/types/sql-type.js';
import type { TagFilter } from '../../storage/store.js';

/** A label's text, and so a series' id, must not depend on who asks or when. */
const FIXED_CONTEXT: ValueContext = {
  timeZone: UTC,
  nowUs: 0,
  catalog: {
    nameOf: () => undefined,
    oidOf: () => {
      throw unsupported("an object's name as a label");
    },
  },
};

export function tagsOf(table: TableDefinition): ColumnDefinition[] {
  return table.columns.filter(({ role }) => role === 'tag');
}

export function findTag(table: TableDefinition, key: string): ColumnDefinition | undefined {
  return tagsOf(table).find((tag) => keyOf(tag) === key);
}

export function labelText(tag: ColumnDefinition, value: Datum): string {
  return columnType(tag).format(value, FIXED_CONTEXT);
}

/** From one value for each of `tags`. */
export function labelsOf(tags: readonly ColumnDefinition[], values: readonly Value[]): Labels {
  const labels = new Map<string, string>();
  tags.forEach((tag, i) => {
    const value = values[i];
    if (value !== null) labels.set(keyOf(tag), labelText(tag, value));
  });
  return labels;
}

/** Chooses the series that have a label; `undefined` where no series of the table could. */
export function labelFilter(
  table: TableDefinition,
  key: string,
  text: string,
): TagFilter | undefined {
  const column = findTag(table, key);
  try {
    return column && { column, values: [columnType(column).parse(text, FIXED_CONTEXT)] };
  } catch (error) {
    if (error instanceof SydraError) return undefined;
    throw error;
  }
}
