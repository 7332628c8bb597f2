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
import type { Int64 } from '../catalog/types/sql-type.js';

/** A double holds every microsecond within this of 1970, with room for partitions beyond it. */
export const MAX_TIME_US = 9e15;

const FIRST_OUTLYING = 9.002e15;
const NULL_POSITION = 9.004e15;
/** A far-off time has more bits than a double, so this many of them go into the tiebreak. */
const LOW_BITS = 40;
const INFINITE_STEPS = 2 ** (64 - LOW_BITS);

/** A time beyond `MAX_TIME_US` only orders its row. Its value is a field, under the time column's id. */
export function positionOf(timeUs: Int64 | null): number {
  if (timeUs === null) return NULL_POSITION;
  if (timeUs >= -MAX_TIME_US && timeUs <= MAX_TIME_US) return Number(timeUs);
  const sign = timeUs < 0 ? -1 : 1;
  const steps = Number.isFinite(Number(timeUs))
    ? Number(BigInt(timeUs) >> BigInt(LOW_BITS))
    : sign * INFINITE_STEPS;
  return sign * FIRST_OUTLYING + steps;
}

/** Of a keyed row that SQL wrote. */
export function tiebreakOf(timeUs: Int64 | null): number {
  const size = Math.abs(Number(timeUs));
  return timeUs === null || size <= MAX_TIME_US || size === Infinity
    ? 0
    : Number(BigInt.asUintN(LOW_BITS, BigInt(timeUs)));
}

/** Above any count of nanoseconds. Rows are numbered from the one after it. */
export const FIRST_ROW_NUMBER = 1000;

/** It keeps a downsampled row apart from a late arrival at the very start of its bucket. */
export const DOWNSAMPLED_TIEBREAK = FIRST_ROW_NUMBER;

/** A hidden field. Where it is NULL, a row merges with the earlier ones of its key. */
export const ACTION_ID = -1;
export const Action = { replace: 1, delete: 2 } as const;

/** The hidden field that says what a downsampled field stands for; see `downsample/folds.ts`. */
export function samplesIdOf(fieldId: number): number {
  return ACTION_ID - fieldId;
}

export function isSamplesId(id: number): boolean {
  return id < ACTION_ID;
}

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
