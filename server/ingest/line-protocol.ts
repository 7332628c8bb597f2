import { LIMITS } from '../../catalog/limits.js';
import { FIELD_TYPES } from '../../catalog/table.js';
import { sameBytes } from '../../storage/raw-key-cache.js';
import {
  BACKSLASH,
  CARRIAGE_RETURN,
  COMMA,
  EQUALS,
  HASH,
  LETTER_I,
  LETTER_U,
  LINE_FEED,
  lineEnd,
  MINUS,
  QUOTE,
  skipBlanks,
  SPACE,
} from './ascii.js';
import { BadLine, checkName, decodeText, excerpt, lineTooLong } from './bad-line.js';
import { endsSeriesKey, findFieldsEnd, findStringEnd, LineCounter } from './line-ends.js';
import { parseSeries, unescape } from './line-series.js';
import { readFloat, readInteger, readPlainNumber } from './numbers.js';
import type { FieldKey, KeyCaches, ParserInput } from './parser-input.js';
import type { LineParser, Point, PointField, Series } from './point.js';
import { readIntegerTime } from './timestamps.js';

const BOOLEANS = new Map([
  ...['t', 'T', 'true', 'True', 'TRUE'].map((word) => [word, 1] as const),
  ...['f', 'F', 'false', 'False', 'FALSE'].map((word) => [word, 0] as const),
]);

/** InfluxDB's line protocol: `measurement[,tag=value…] field=value[,field=value…] [timestamp]`. */
export class LineProtocolParser extends LineCounter implements LineParser {
  position = 0;
  readonly end: number;

  private readonly view: DataView;
  /** The field keys of the line before, which the next line usually repeats. */
  private readonly lastKeys: FieldKey[] = [];

  constructor(
    private readonly input: ParserInput,
    private readonly caches: KeyCaches,
  ) {
    super(input.bytes);
    this.end = input.bytes.length;
    this.view = new DataView(input.bytes.buffer, input.bytes.byteOffset, input.bytes.length);
  }

  next(point: Point): boolean {
    const { bytes } = this;
    const start = skipBlanks(bytes, this.position);
    if (start === bytes.length || bytes[start] === LINE_FEED || bytes[start] === HASH) {
      this.position = lineEnd(bytes, start) + 1;
      if (/\r[^\r\n]/.test(bytes.toString('latin1', start, this.position))) {
        throw new BadLine(
          'a comment runs on past a carriage return; lines must end in a line feed',
        );
      }
      return false;
    }
    const predictedEnd = this.caches.series.predictEnd(this.view, start, bytes.length - 1);
    const predicted = predictedEnd > 0 && endsSeriesKey(bytes, predictedEnd);
    const keyEnd = predicted ? predictedEnd : this.findKeyEnd(start);
    try {
      if (keyEnd - start > LIMITS.lineBytes) throw lineTooLong();
      point.series = predicted
        ? this.caches.series.takePredicted()
        : this.readSeries(start, keyEnd, point.series);
      point.fieldCount = 0;
      this.position = skipBlanks(bytes, keyEnd);
      if (this.atLineEnd()) throw new BadLine('the line has no fields, such as value=1');
      do this.readField(point);
      while (this.skip(COMMA));
      this.readTime(point);
      if (this.position++ - start > LIMITS.lineBytes) throw lineTooLong();
      return true;
    } catch (error) {
      this.position = findFieldsEnd(bytes, keyEnd) + 1;
      throw error;
    }
  }

  /** The first line feed or unescaped space. Four bytes above the space are passed at once. */
  private findKeyEnd(position: number): number {
    const { view } = this;
    const { length } = this.bytes;
    for (; position < length; position++) {
      while (position + 4 < length) {
        const word = view.getInt32(position, true);
        if ((((word - 0x21212121) | 0) & ~word & 0x80808080) !== 0) break;
        position += 4;
      }
      if (endsSeriesKey(this.bytes, position)) break;
    }
    return position;
  }

  private readSeries(start: number, end: number, previous: Series): Series {
    const { series } = this.caches;
    return (
      series.get(this.view, start, end) ??
      series.set(this.view, start, end, parseSeries(decodeText(this.bytes, start, end), previous))
    );
  }

  private readField(point: Point): void {
    const { bytes } = this;
    let key = point.fieldCount < this.lastKeys.length ? this.lastKeys[point.fieldCount] : null;
    if (
      key === null ||
      this.position + key.sizeBytes > bytes.length ||
      !sameBytes(key.raw, 0, this.view, this.position, key.sizeBytes)
    ) {
      key = this.lastKeys[point.fieldCount] = this.readFieldKey();
    }
    const start = this.position + key.sizeBytes;
    const field = point.addField(key.name);
    const plainEnd = readPlainNumber(bytes, start, field);
    if (plainEnd < 0) this.readValue(start, field);
    else this.position = plainEnd;
  }

  private readValue(start: number, field: PointField): void {
    const { bytes } = this;
    if (start < bytes.length && bytes[start] === QUOTE) return this.readString(start, field);

    let end = start;
    while (end < bytes.length && bytes[end] > SPACE && bytes[end] !== COMMA) end++;
    this.position = end;
    const suffix = bytes[end - 1];
    if (suffix === LETTER_I || (suffix === LETTER_U && bytes[start] !== MINUS)) {
      if (readInteger(bytes, start, end - 1, field)) return;
    } else {
      field.set(FIELD_TYPES.float, readFloat(bytes, start, end));
      if (!Number.isNaN(field.value)) return;
      field.set(FIELD_TYPES.boolean, BOOLEANS.get(bytes.toString('latin1', start, end)) ?? NaN);
      if (!Number.isNaN(field.value)) return;
    }
    throw badValue(field.key, excerpt(bytes, start, end));
  }

  /** A key's raw form includes its `=`, so that it can't match the start of a longer one. */
  private readFieldKey(): FieldKey {
    const { bytes, view, position: start } = this;
    let end = start;
    for (; end < bytes.length && bytes[end] !== LINE_FEED; end++) {
      const byte = bytes[end];
      const delimits = byte === EQUALS || byte === COMMA || byte === SPACE;
      if (delimits && bytes[end - 1] !== BACKSLASH) break;
    }
    if (bytes[end] !== EQUALS) {
      const found = excerpt(bytes, start, end);
      throw new BadLine(`expected a field as key=value, but found ${found}`);
    }
    const known = this.caches.fields.get(view, start, end);
    if (known !== undefined) return known;
    const name = checkName(unescape(decodeText(bytes, start, end)), 'a field key');
    const raw = new DataView(new Uint8Array(bytes.subarray(start, end + 1)).buffer);
    return this.caches.fields.set(view, start, end, { name, raw, sizeBytes: raw.byteLength });
  }

  private readString(start: number, field: PointField): void {
    const end = findStringEnd(this.bytes, start);
    if (end < 0) throw new BadLine(`the string in field "${field.key}" has no closing quote`);
    const text = decodeText(this.bytes, start + 1, end);
    field.setText(text.includes('\\') ? text.replace(/\\(["\\])/g, '$1') : text);
    this.position = end + 1;
  }

  private readTime(point: Point): void {
    const { bytes } = this;
    const start = (this.position = skipBlanks(bytes, this.position));
    if (this.atLineEnd()) {
      point.timeUs = this.input.nowUs;
      point.nanoseconds = 0;
      return;
    }
    let end = start;
    while (end < bytes.length && bytes[end] > SPACE) end++;
    this.position = skipBlanks(bytes, end);
    if (!this.atLineEnd() || !readIntegerTime(bytes, start, end, this.input.precision, point)) {
      end = lineEnd(bytes, start);
      const found = excerpt(bytes, start, bytes[end - 1] === CARRIAGE_RETURN ? end - 1 : end);
      throw new BadLine(`expected an integer timestamp after the fields, but found ${found}`);
    }
  }

  private atLineEnd(): boolean {
    return this.position >= this.bytes.length || this.bytes[this.position] === LINE_FEED;
  }

  private skip(byte: number): boolean {
    if (this.position >= this.bytes.length || this.bytes[this.position] !== byte) return false;
    this.position++;
    return true;
  }
}

function badValue(key: string, found: string): BadLine {
  if (/^"-?\d+i"$|^"\d+u"$/.test(found)) {
    return new BadLine(`field "${key}" has the value ${found}, which is out of range for bigint`);
  }
  return new BadLine(
    `field "${key}" has the value ${found}, which is not a finite number, an integer such as 1i, ` +
      'a boolean or a string in double quotes',
  );
}
