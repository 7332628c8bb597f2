import { SqlState, SydraError } from '../../catalog/errors.js';
import { FIELD_TYPES } from '../../catalog/table.js';
import { MAX_TIME_US } from '../../storage/row-key.js';
import { BadLine, checkName, checkText } from '../ingest/bad-line.js';
import { type LineParser, newSeries, type Point, type Series } from '../ingest/point.js';
import { findPrecision, plausibleUnit, type Precision, TIME_RANGE } from '../ingest/timestamps.js';

/** Rows as columns of one length. Arrays and typed arrays both do. */
export interface Samples {
  readonly time: ArrayLike<number | bigint | Date>;
  /** The unit of times that are numbers. The default is `ms`, as in `Date.now()`. */
  readonly precision?: 's' | 'ms' | 'us' | 'ns';
  /** A string is the tag of every row. */
  readonly tags?: Readonly<Record<string, string | ArrayLike<string | null>>>;
  /** A number makes a new column `double precision`, and a bigint makes it `bigint`. */
  readonly fields: Readonly<Record<string, ArrayLike<number | bigint | boolean | string | null>>>;
}

const YEAR_US = 365 * 86_400e6;

export function badSamples(message: string): SydraError {
  return new SydraError(SqlState.invalidParameterValue, message);
}

function isColumn(value: unknown): value is ArrayLike<unknown> {
  return Array.isArray(value) || (ArrayBuffer.isView(value) && 'length' in value);
}

/** Reads columns as the parsers read lines. A "line" is an index, from 0. */
export class SampleReader implements LineParser {
  position = 0;
  readonly end: number;
  private readonly precision: Precision;
  private readonly tags: [name: string, values: string | ArrayLike<unknown>][];
  private readonly fields: [name: string, values: ArrayLike<unknown>][];
  /** Those of `tags` that have a value for each row. */
  private readonly tagColumns: ArrayLike<unknown>[];
  private readonly seriesByTags = new Map<string, Series>();
  private last: { readonly row: number; readonly series: Series } | undefined;

  constructor(
    private readonly table: string,
    private readonly samples: Samples,
  ) {
    const { time, precision = 'ms', tags = {}, fields } = samples;
    if (!isColumn(time)) throw badSamples('time must be an array');
    this.end = time.length;
    const unit = findPrecision(precision);
    if (!unit?.unitNs) throw badSamples('precision must be "s", "ms", "us" or "ns"');
    this.precision = unit;
    this.tags = Object.entries(tags);
    this.fields = Object.entries(fields ?? {});
    if (this.fields.length === 0) throw badSamples('fields must have at least one column');
    const varying = this.tags.filter(([, values]) => typeof values !== 'string');
    for (const [name, values] of [...varying, ...this.fields]) {
      if (!isColumn(values)) throw badSamples(`"${name}" must be an array`);
      if (values.length !== this.end)
        throw badSamples(`"${name}" has ${values.length} values, but time has ${this.end}`);
    }
    this.tagColumns = varying.map(([, values]) => values);
    if (typeof table !== 'string') throw badSamples("the table's name must be a string");
    checkName(checkString(table), "the table's name");
    for (const [name] of [...this.tags, ...this.fields])
      checkName(checkString(name), "a column's name");
  }

  lineAt(position: number): number {
    return position;
  }

  next(point: Point): boolean {
    const row = this.position++;
    this.readTime(this.samples.time[row], point);
    point.series = this.seriesAt(row);
    point.fieldCount = 0;
    for (const [name, values] of this.fields) {
      const value = values[row];
      if (value !== null && value !== undefined) addField(point, name, value);
    }
    return true;
  }

  private readTime(time: unknown, point: Point): void {
    const { unitNs, name } = this.precision;
    point.nanoseconds = 0;
    if (time instanceof Date) {
      point.timeUs = time.getTime() * 1000;
    } else if (typeof time === 'number' && unitNs > 1) {
      point.timeUs = Math.round(time * (unitNs / 1000)) + 0;
    } else if (typeof time === 'bigint' || Number.isSafeInteger(time)) {
      const timeNs = BigInt(time as bigint) * BigInt(unitNs);
      point.nanoseconds = Number(((timeNs % 1000n) + 1000n) % 1000n);
      point.timeUs = Number((timeNs - BigInt(point.nanoseconds)) / 1000n);
    } else {
      throw new BadLine(`the time must be a Date, a bigint${unitNs > 1 ? ' or a number' : ''}`);
    }
    const isValid = Math.abs(point.timeUs) <= MAX_TIME_US;
    if (isValid && (point.timeUs < 0 || point.timeUs > YEAR_US)) return;
    const meant = time instanceof Date ? undefined : plausibleUnit(Number(time));
    if (isValid && meant === undefined) return;
    throw new BadLine(
      `the time ${String(time)} ${isValid ? 'falls in 1970' : `is outside ${TIME_RANGE}`}` +
        (meant ? ` with precision "${name}"; it looks like it needs "${meant.name}"` : ''),
    );
  }

  private seriesAt(row: number): Series {
    const { last, tagColumns } = this;
    if (last && tagColumns.every((values) => values[row] === values[last.row])) return last.series;
    const pairs = this.tags.flatMap(([name, values]): [string, string][] => {
      const value = typeof values === 'string' ? values : values[row];
      if (typeof value === 'string') return [[name, value]];
      if (value === null || value === undefined) return [];
      throw new BadLine(`the tag "${name}" must be a string`);
    });
    const key = JSON.stringify(pairs);
    let series = this.seriesByTags.get(key);
    if (series === undefined) {
      for (const [, value] of pairs) checkString(value);
      this.seriesByTags.set(key, (series = newSeries(this.table, pairs)));
    }
    this.last = { row, series };
    return series;
  }
}

function checkString(text: string): string {
  if (/\p{Surrogate}/u.test(text)) throw new BadLine('text may not hold half of a surrogate pair');
  return checkText(text);
}

function addField(point: Point, name: string, value: unknown): void {
  const field = point.addField(name);
  if (typeof value === 'number') {
    field.set(FIELD_TYPES.float, value, Number.isSafeInteger(value) && !Object.is(value, -0));
  } else if (typeof value === 'bigint') {
    if (BigInt.asIntN(64, value) !== value)
      throw new BadLine(`field "${name}" has the value ${value}, which is out of range for bigint`);
    field.set(FIELD_TYPES.integer, Number(value), true, Number(value - BigInt(Number(value))));
  } else if (typeof value === 'boolean') {
    field.set(FIELD_TYPES.boolean, Number(value));
  } else if (typeof value === 'string') {
    field.setText(checkString(value));
  } else {
    throw new BadLine(`field "${name}" must be a number, a bigint, a boolean or a string`);
  }
}
