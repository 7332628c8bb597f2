// In storage every row has a key: its series, its position in time, and a tiebreak.
//
// | Table                      | Position       | Tiebreak                         |
// |----------------------------|----------------|----------------------------------|
// | keyed                      | the time, or 0 | nanoseconds, 0 to 999            |
// | unkeyed                    | the time       | the row's number                 |
// | unkeyed, with no time      | the row's number | 0                              |
//
// A row whose key holds a NULL that is distinct from all others is numbered as in an unkeyed table.
import { type TableDefinition, timeColumnOf } from '../catalog/table.js';

/** A double holds every microsecond within this of 1970, with room for partitions beyond it. */
export const MAX_TIME_US = 9e15;

/** Where rows with other times are put. Their true time is a field, under the time column's id. */
export const OUTLYING_POSITIONS = { early: -9.002e15, late: 9.002e15, none: 9.004e15 } as const;

/** Above any count of nanoseconds. */
export const FIRST_ROW_NUMBER = 1000;

/** A hidden field. Where it is NULL, a row merges with the earlier ones of its key. */
export const ACTION_ID = -1;
export const Action = { replace: 1, delete: 2 } as const;

/** The counter that numbers a table's rows. Those of sequences go by their own, positive, ids. */
export function rowCounterOf({ storageId }: TableDefinition): number {
  return -storageId;
}

export function tagIdsOf({ columns }: TableDefinition): number[] {
  return columns.filter(({ role }) => role === 'tag').map(({ id }) => id);
}

/** The ids of the blocks that a table's rows have, besides their position and their action. */
export function fieldIdsOf(table: TableDefinition): number[] {
  const outlying = table.hasOutlyingTimes ? timeColumnOf(table) : undefined;
  return table.columns
    .filter((each) => each.role === 'field' || each === outlying)
    .map(({ id }) => id);
}
