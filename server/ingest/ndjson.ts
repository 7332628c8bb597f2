import { LIMITS } from '../../catalog/limits.js';
import { closestName } from '../../catalog/suggest.js';
import { FIELD_TYPES, type MetricMetadata } from '../../catalog/table.js';
import { ByteWriter } from '../../storage/codec/bytes.js';
import { DOT, lineEnd, MINUS, ZERO } from './ascii.js';
import { BadLine, checkName, lineTooLong } from './bad-line.js';
import { JsonCursor } from './json-cursor.js';
import { LineCounter } from './line-ends.js';
import { readFloat, readInteger } from './numbers.js';
import type { KeyCaches, ParserInput } from './parser-input.js';
import { type LineParser, newSeries, type Point, type PointField, type Series } from './point.js';
import { checkUnit, readDecimalTime, readIntegerTime, readRfc3339 } from './timestamps.js';

/** Each key of a line, with a bit that it shares with the keys that mean the same. */
const KEYS = new Map([
  ['metric', 1],
  ['series', 1],
  ['ts', 2],
  ['labels', 4],
  ['tags', 4],
  ['value', 8],
  ['fields', 16],
  ['kind', 32],
  ['unit', 64],
  ['description', 128],
]);
const HAS_NAME = 1;
const HAS_TIME = 2;

/** One JSON object a line: `{"metric":"cpu","ts":1694300000,"value":0.5,"labels":{"host":"a"}}`. */
export class NdjsonParser extends LineCounter implements LineParser {
  position = 0;
  readonly end: number;
  private readonly cursor: JsonCursor;
  /** The raw name and labels, joined, by which the series is looked up. */
  private readonly seriesKey = new ByteWriter(256);

  private hasFields = false;
  private nameKey = '';
  private table = '';
  private nameSpan = { start: 0, end: 0 };
  private labelsSpan = { start: 0, end: 0 };

  constructor(
    private readonly input: ParserInput,
    private readonly caches: KeyCaches,
  ) {
    super(input.bytes);
    this.end = input.bytes.length;
    this.cursor = new JsonCursor(input.bytes, caches.words);
  }

  next(point: Point): boolean {
    const { cursor, position: start } = this;
    const end = lineEnd(cursor.bytes, start);
    this.position = end + 1;
    cursor.startLine(start, end);
    if (cursor.peek() < 0) return false;
    if (end - start > LIMITS.lineBytes) throw lineTooLong();

    point.fieldCount = 0;
    point.metric = undefined;
    this.hasFields = false;
    this.labelsSpan.end = this.labelsSpan.start;
    let seen = 0;
    for (let key = cursor.firstKey('one object a line'); key !== null; key = cursor.nextKey()) {
      const bit = KEYS.get(key);
      if (bit === undefined) throw unknownKey(key);
      if ((seen & bit) !== 0) throw new BadLine(`"${key}" repeats what the line has already said`);
      seen |= bit;
      this.readMember(key, point);
    }
    if (cursor.peek() >= 0) throw cursor.unexpected('the end of the line');
    if ((seen & HAS_NAME) === 0) throw new BadLine('the line has no "metric" or "series"');
    if ((seen & HAS_TIME) === 0) throw new BadLine('the line has no "ts"');
    // Fields that are all NULL still make a row.
    if (point.fieldCount === 0 && !this.hasFields)
      throw new BadLine('the line has no "value" and no "fields"');

    if (this.nameKey === 'series') defaultValue(point);
    point.series = this.findSeries();
    return true;
  }

  private readMember(key: string, point: Point): void {
    const { cursor } = this;
    if (key === 'fields' && cursor.peek() !== 'n'.charCodeAt(0)) return this.readFields(point);
    const kind = cursor.token();
    if (key === 'ts') return this.readTime(kind === 'string', point);
    if (key === 'metric' || key === 'series') {
      if (kind !== 'string') throw this.wrongType(`"${key}"`, 'a string');
      this.nameKey = key;
      this.table = cursor.word();
      this.nameSpan.start = cursor.tokenStart;
      this.nameSpan.end = cursor.position;
    } else if (kind === 'bare' && this.isNull()) {
      return;
    } else if (key === 'labels' || key === 'tags') {
      if (kind !== 'nested') throw this.wrongType(`"${key}"`, 'an object');
      this.labelsSpan.start = cursor.tokenStart;
      this.labelsSpan.end = cursor.position;
    } else if (key === 'value') {
      if (!this.readNumber(point.addField(key))) throw this.wrongType('"value"', 'a finite number');
    } else {
      if (key === 'fields') throw this.wrongType('"fields"', 'an object');
      if (kind !== 'string') throw this.wrongType(`"${key}"`, 'a string');
      point.metric = withMetadata(point.metric, key, cursor.word());
    }
  }

  private readTime(isString: boolean, point: Point): void {
    const { bytes, tokenStart: start, position: end } = this.cursor;
    const { precision } = this.input;
    if (isString) {
      if (readRfc3339(this.cursor.text(), point)) return;
    } else if (
      readIntegerTime(bytes, start, end, precision, point) ||
      readDecimalTime(bytes, start, end, precision, point)
    ) {
      return checkUnit(bytes, start, end, precision, point);
    }
    throw this.wrongType('"ts"', 'a number or an RFC 3339 time such as "2026-01-31T12:00:00Z"');
  }

  private readFields(point: Point): void {
    const { cursor } = this;
    this.hasFields = true;
    for (let key = cursor.firstKey('an object of fields'); key !== null; key = cursor.nextKey()) {
      const kind = cursor.token();
      if (kind === 'bare' && this.isNull()) continue;
      const field = point.addField(checkName(key, 'a field name'));
      if (kind === 'string') {
        field.setText(cursor.text());
      } else if (!this.readNumber(field)) {
        const word = cursor.source();
        if (word !== 'true' && word !== 'false') {
          throw this.wrongType(`field "${key}"`, 'a finite number, a string or a boolean');
        }
        field.set(FIELD_TYPES.boolean, word === 'true' ? 1 : 0);
      }
    }
  }

  private readNumber(field: PointField): boolean {
    const { bytes, tokenStart: start, position: end } = this.cursor;
    let whole = !(bytes[start] === MINUS && bytes[start + 1] === ZERO);
    for (let position = start; whole && position < end; position++) whole = bytes[position] !== DOT;
    const { integerType = FIELD_TYPES.float } = this.input;
    if (whole && readInteger(bytes, start, end, field, integerType)) return true;
    field.set(FIELD_TYPES.float, readFloat(bytes, start, end));
    return !Number.isNaN(field.value);
  }

  private findSeries(): Series {
    const { seriesKey: key, caches } = this;
    key.length = 0;
    this.addToKey(this.nameSpan);
    this.addToKey(this.labelsSpan);
    if (caches.series.predictEnd(key.view, 0, key.length) === key.length)
      return caches.series.takePredicted();
    return (
      caches.series.get(key.view, 0, key.length) ??
      caches.series.set(key.view, 0, key.length, this.parseSeries())
    );
  }

  private addToKey({ start, end }: { start: number; end: number }): void {
    const { seriesKey: key } = this;
    key.reserve(end - start);
    const [from, to] = [this.cursor.view, key.view];
    let at = key.length;
    for (; start + 4 <= end; start += 4, at += 4) to.setInt32(at, from.getInt32(start, true), true);
    for (; start < end; start++) to.setUint8(at++, from.getUint8(start));
    key.length = at;
  }

  private parseSeries(): Series {
    const { cursor, labelsSpan } = this;
    const table = checkName(this.table, `"${this.nameKey}"`);
    const tags: [string, string][] = [];
    if (labelsSpan.start === labelsSpan.end) return newSeries(table, tags);
    cursor.position = labelsSpan.start;
    for (let key = cursor.firstKey('an object of labels'); key !== null; key = cursor.nextKey()) {
      const kind = cursor.token();
      if (kind === 'bare' && this.isNull()) continue;
      if (kind !== 'string' && !/^(?:true|false|-?\d[\d.eE+-]*)$/.test(cursor.source())) {
        throw this.wrongType(`label "${key}"`, 'a string');
      }
      tags.push([
        checkName(key, 'a label name'),
        kind === 'string' ? cursor.text() : cursor.source(),
      ]);
    }
    return newSeries(table, tags);
  }

  private isNull(): boolean {
    const { view, tokenStart, position } = this.cursor;
    return position - tokenStart === 4 && view.getUint32(tokenStart) === 0x6e756c6c;
  }

  private wrongType(what: string, expected: string): BadLine {
    return new BadLine(`${what} must be ${expected}, but is ${this.cursor.quoteToken()}`);
  }
}

/** A `series` line without a `value` takes its first numeric field for one. */
function defaultValue(point: Point): void {
  let first: PointField | undefined;
  for (let i = 0; i < point.fieldCount; i++) {
    if (point.fields[i].key === 'value') return;
    if (point.fields[i].type === FIELD_TYPES.float) first ??= point.fields[i];
  }
  if (first === undefined) return;
  point.addField('value').set(first.type, first.value, first.whole, first.remainder);
}

function withMetadata(
  known: MetricMetadata | undefined,
  key: string,
  text: string,
): MetricMetadata {
  if (key === 'kind' && text !== 'gauge' && text !== 'counter') {
    throw new BadLine(`"kind" must be "gauge" or "counter", but is ${JSON.stringify(text)}`);
  }
  return { ...known, [key]: text };
}

function unknownKey(key: string): BadLine {
  const meant = closestName(key, KEYS.keys());
  const advice =
    meant === undefined
      ? `a line's keys are ${[...KEYS.keys()].join(', ')}`
      : `did you mean "${meant}"?`;
  return new BadLine(`unknown key ${JSON.stringify(key.slice(0, 60))}; ${advice}`);
}
