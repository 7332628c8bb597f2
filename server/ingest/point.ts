import { FIELD_TYPES, type MetricMetadata } from '../../catalog/table.js';
import type { SqlType } from '../../catalog/types/sql-type.js';
import type { SeriesKey } from '../../storage/store.js';
import { BadLine } from './bad-line.js';

export interface Series extends SeriesKey {
  readonly table: string;
  /** The last definition that was seen to have all of its tags. */
  fitsTable: object | null;
  /** The last list of series that it was put in, by that list's number, and where. */
  listedIn: number;
  listedAt: number;
}

export function newSeries(table: string, tags: [name: string, value: string][]): Series {
  tags.sort(([a], [b]) => (a < b ? -1 : a > b ? 1 : 0));
  const names = tags.map(([name]) => name);
  const repeated = names.find((name, i) => i > 0 && name === names[i - 1]);
  if (repeated !== undefined) throw new BadLine(`the tag "${repeated}" is given twice`);
  const values = tags.map(([, value]) => value);
  return seriesOf(table, names, values);
}

/** `names` are sorted, without repeats. */
export function seriesOf(
  table: string,
  names: readonly string[],
  values: readonly string[],
): Series {
  return {
    table,
    names,
    values,
    foundIn: null,
    foundAs: 0,
    fitsTable: null,
    listedIn: 0,
    listedAt: 0,
  };
}

export class PointField {
  key = '';
  /** The type that a new column for it gets. */
  type: SqlType = FIELD_TYPES.float;
  /** Whether it was written as an integer, which suits a column of either numeric type. */
  whole = false;
  /** As in a stored column: the nearest double, and for a large integer the rest. */
  value = 0.5;
  remainder = 0;
  text = '';
  /** Whether the line left it out, so that it is only for a row that is new. */
  isDefault = false;

  set(type: SqlType, value: number, whole = false, remainder = 0): void {
    this.type = type;
    this.value = value;
    this.whole = whole;
    this.remainder = remainder;
  }

  setText(text: string, type: SqlType = FIELD_TYPES.text): void {
    this.set(type, 0);
    this.text = text;
  }
}

/** The line being read. A parser fills the same one again and again, so lines make no garbage. */
export class Point {
  series = newSeries('', []);
  /** Starting out as a fraction tells V8 to keep this as a double that it can update in place. */
  timeUs = 0.5;
  nanoseconds = 0;
  /** Applies to each numeric field. */
  metric: MetricMetadata | undefined;
  fieldCount = 0;
  readonly fields: PointField[] = [];

  addField(key: string): PointField {
    if (this.fieldCount === this.fields.length) this.fields.push(new PointField());
    const field = this.fields[this.fieldCount++];
    field.key = key;
    return field;
  }
}

/** Reads a body of one format, a line at a time. */
export interface LineParser {
  /** Where the next line starts, after a line that was read or refused. */
  readonly position: number;
  readonly end: number;
  /** What the body says of metrics apart from their points, by table, once it has been read. */
  readonly metadata?: ReadonlyMap<string, MetricMetadata>;
  /** The number of the line that was just refused, which started at `position`. */
  lineAt(position: number): number;
  /** Fills `point` from the next line. It returns false for a blank or a comment. */
  next(point: Point): boolean;
}
