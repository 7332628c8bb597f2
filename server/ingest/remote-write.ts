import { LIMITS } from '../../catalog/limits.js';
import { FIELD_TYPES, type MetricMetadata } from '../../catalog/table.js';
import { MAX_TIME_US } from '../../storage/row-key.js';
import { BadLine, checkName, decodeText } from './bad-line.js';
import type { KeyCaches, ParserInput } from './parser-input.js';
import { type LineParser, newSeries, type Point, type Series } from './point.js';
import { ProtobufCursor, tagOf } from './protobuf-cursor.js';
import { readMetadata } from './remote-metadata.js';
import { TIME_RANGE } from './timestamps.js';

// WriteRequest
const TIME_SERIES = tagOf.delimited(1);
const METADATA = tagOf.delimited(3);
// TimeSeries
const LABEL = tagOf.delimited(1);
const SAMPLE = tagOf.delimited(2);
const HISTOGRAM = tagOf.delimited(4);
// Label
const LABEL_NAME = tagOf.delimited(1);
const LABEL_VALUE = tagOf.delimited(2);
// Sample
const VALUE = tagOf.double(1);
const TIME_MS = tagOf.varint(2);

/** The NaN by which Prometheus says that a series has ended. */
const STALE_MARKER = { high: 0x7ff00000, low: 2 };
const METRIC_LABEL = '__name__';
const FLOAT = FIELD_TYPES.float;

/** Prometheus remote write 1.0, once its Snappy is undone. A "line" is one of its time series. */
export class RemoteWriteParser implements LineParser {
  readonly end: number;
  readonly metadata = new Map<string, MetricMetadata>();
  private readonly cursor: ProtobufCursor;
  private series = newSeries('', []);
  private seriesEnd = 0;
  private seriesCount = 0;

  constructor(
    { bytes }: ParserInput,
    private readonly caches: KeyCaches,
  ) {
    this.cursor = new ProtobufCursor(bytes);
    this.end = bytes.length;
  }

  get position(): number {
    return this.cursor.position;
  }

  lineAt(): number {
    return this.seriesCount;
  }

  next(point: Point): boolean {
    const { cursor } = this;
    if (cursor.position >= this.seriesEnd && !this.startSeries()) return false;
    while (cursor.position < this.seriesEnd) {
      const tag = cursor.small(this.seriesEnd);
      if (tag === SAMPLE) return this.readSample(cursor.enter(this.seriesEnd), point);
      cursor.skip(tag, this.seriesEnd);
      if (tag === HISTOGRAM)
        throw new BadLine(`"${this.series.table}" is a native histogram, which can't be stored`);
    }
    return false;
  }

  /** Reads one field of the request, and says whether it was a series. */
  private startSeries(): boolean {
    const { cursor } = this;
    const tag = cursor.small(this.end);
    if (tag !== TIME_SERIES) {
      if (tag === METADATA) readMetadata(cursor, cursor.enter(this.end), this.metadata);
      else cursor.skip(tag, this.end);
      return false;
    }
    const end = (this.seriesEnd = cursor.enter(this.end));
    const start = cursor.position;
    this.seriesCount++;
    const predictedEnd = this.caches.series.predictEnd(cursor.view, start, end);
    if (predictedEnd > 0 && !this.hasLabelsFrom(predictedEnd)) {
      this.series = this.caches.series.takePredicted();
      cursor.position = predictedEnd;
    } else {
      this.findSeries(start);
    }
    return true;
  }

  /** Senders put all labels first, and those bytes are the series' key. Any other order is slower. */
  private findSeries(start: number): void {
    const { cursor, seriesEnd } = this;
    const { series } = this.caches;
    cursor.position = start;
    while (cursor.position < seriesEnd && cursor.bytes[cursor.position] === LABEL) {
      cursor.position++;
      cursor.skip(LABEL, seriesEnd);
    }
    const labelsEnd = cursor.position;
    if (this.hasLabelsFrom(labelsEnd)) {
      this.series = this.parseSeries(start, seriesEnd);
      cursor.position = start;
      return;
    }
    this.series =
      series.get(cursor.view, start, labelsEnd) ??
      series.set(cursor.view, start, labelsEnd, this.parseSeries(start, labelsEnd));
    cursor.position = labelsEnd;
  }

  private hasLabelsFrom(position: number): boolean {
    const { cursor, seriesEnd } = this;
    for (cursor.position = position; cursor.position < seriesEnd;) {
      const tag = cursor.small(seriesEnd);
      if (tag === LABEL) return true;
      cursor.skip(tag, seriesEnd);
    }
    return false;
  }

  /** A series with a bad label is passed over whole. */
  private parseSeries(start: number, end: number): Series {
    const { cursor } = this;
    try {
      if (end - start > LIMITS.lineBytes)
        throw new BadLine(`the labels are longer than the limit of ${LIMITS.lineBytes} bytes`);
      const labels: [string, string][] = [];
      for (cursor.position = start; cursor.position < end;) {
        const tag = cursor.small(end);
        if (tag === LABEL) labels.push(this.readLabel(cursor.enter(end)));
        else cursor.skip(tag, end);
      }
      const [name, repeated] = labels.filter(([key]) => key === METRIC_LABEL);
      if (name === undefined) throw new BadLine(`the series has no label ${METRIC_LABEL}`);
      if (repeated !== undefined) throw new BadLine(`the label ${METRIC_LABEL} is given twice`);
      // To Prometheus, an empty label is no label.
      const tags = labels.filter((label) => label !== name && label[1] !== '');
      return newSeries(checkName(name[1], "the metric's name"), tags);
    } catch (error) {
      cursor.position = this.seriesEnd;
      throw error;
    }
  }

  private readLabel(end: number): [name: string, value: string] {
    const { cursor } = this;
    let [name, value] = ['', ''];
    while (cursor.position < end) {
      const tag = cursor.small(end);
      if (tag === LABEL_NAME) name = this.readWord(cursor.enter(end));
      else if (tag === LABEL_VALUE) value = this.readWord(cursor.enter(end));
      else cursor.skip(tag, end);
    }
    return [checkName(name, 'a label name'), value];
  }

  /** Series share their names and most of their values, and so the strings for them. */
  private readWord(end: number): string {
    const { bytes, view, position: start } = this.cursor;
    const { words } = this.caches;
    this.cursor.position = end;
    return (
      words.get(view, start, end) ?? words.set(view, start, end, decodeText(bytes, start, end))
    );
  }

  /** A value or a time of zero is left out of its message. */
  private readSample(end: number, point: Point): boolean {
    const { cursor } = this;
    let valueAt = -1;
    let timeMs = 0;
    while (cursor.position < end) {
      const tag = cursor.small(end);
      if (tag === VALUE) valueAt = cursor.take(8, end);
      else if (tag === TIME_MS) timeMs = cursor.int64(end);
      else cursor.skip(tag, end);
    }
    const value = valueAt < 0 ? 0 : cursor.view.getFloat64(valueAt, true);
    if (Number.isNaN(value) && this.isStaleMarker(valueAt)) return false;
    point.timeUs = timeMs * 1000;
    if (Math.abs(point.timeUs) > MAX_TIME_US)
      throw new BadLine(`"${this.series.table}" has the time ${timeMs} ms, outside ${TIME_RANGE}`);
    point.series = this.series;
    point.fieldCount = 0;
    const whole = Number.isSafeInteger(value) && !Object.is(value, -0);
    point.addField('value').set(FLOAT, value, whole, 0);
    return true;
  }

  private isStaleMarker(at: number): boolean {
    const { view } = this.cursor;
    return (
      view.getUint32(at, true) === STALE_MARKER.low &&
      view.getUint32(at + 4, true) === STALE_MARKER.high
    );
  }
}
