// Finds a CSV file's delimiter, header and time column from its first rows.
import { plausibleUnit } from '../../ingest/timestamps.js';
import { type CsvOptions, DATE_ORDERS, indexOfName, requireColumn } from './choices.js';
import { dayOf, isTimeOfDay, readWrittenTime } from './dates.js';
import { isNumber } from './numbers.js';
import { type CsvRecord, parseRecords } from './records.js';

export interface Layout {
  readonly delimiter: string;
  /** `undefined` where the first row is data. */
  readonly header: CsvRecord | undefined;
  /** Where the header starts, or else the first row. */
  readonly firstLine: number;
  /** Each is its own, and none is empty. */
  readonly names: readonly string[];
  /** The time column; or that of the date, and that of the time of day. */
  readonly time: readonly number[];
}

const DELIMITERS = [',', ';', '\t', '|'];
const SAMPLED_RECORDS = 300;
const MAX_TITLE_LINES = 10;
const MAX_NOTES = 30;
const TIME_NAME =
  /time(?!out|r\b)|date|epoch|zeit|datum|fecha|horodat|(?:^|[^a-z])(?:ts|t|dt|ds|day|at|utc|when)(?![a-z])/i;
const PLAIN_TIME_NAME = /^_?(?:time|ts|time.?stamp|date.?time|date)$/i;

/** A number of days, as a spreadsheet holds a date from 1954 to 2064. */
export function isSerialDate(count: number): boolean {
  return count >= 20_000 && count < 60_000;
}

export function findLayout(head: string, options: CsvOptions): Layout {
  // Excel's own way to say it.
  const declared = /^"?sep=(.)"?\n/i.exec(head)?.[1];
  const chosen = options.delimiter ?? declared;
  const samples = (chosen === undefined ? DELIMITERS : [chosen]).map(
    (delimiter) => new Sample(head, delimiter, options),
  );
  const [best] = samples.flatMap((sample) => sample.guesses()).sort((a, b) => b.score - a.score);
  if (best !== undefined) return best.layout;

  const firstRows = samples.map(({ records }) => records.find(({ cells }) => cells.length > 1));
  const [widest] = firstRows.sort((a, b) => (b?.cells.length ?? 0) - (a?.cells.length ?? 0));
  const names = widest?.cells ?? samples[0].records.at(0)?.cells ?? [];
  for (const name of options.time ?? []) requireColumn(names, name, '--time');
  throw new Error(
    `found no column of dates or times among ${names.slice(0, 20).join(', ').slice(0, 300)}; ` +
      'name it with --time and the unit of its numbers with --precision, or give --delimiter',
  );
}

type TimeSign = 'date' | 'epoch' | 'number' | undefined;

function timeSign(cell = ''): TimeSign {
  const written = readWrittenTime(cell);
  const isDigits = /^-?\d+(?:[.,]\d+)?(?:e\+?\d+)?$/i.test(cell);
  if (written && DATE_ORDERS.some((order) => dayOf(written, order) !== undefined))
    return isDigits ? 'epoch' : 'date';
  if (!isDigits) return undefined;
  return plausibleUnit(Number(cell.replace(',', '.'))) ? 'epoch' : 'number';
}

function filledCount({ cells }: CsvRecord): number {
  return cells.filter((cell) => cell !== '').length;
}

/** A title may start with a quote that means nothing, and that must not swallow the header. */
function firstRecords(head: string, delimiter: string): CsvRecord[] {
  const lines = head.split('\n');
  for (let attempt = 0; ; attempt++) {
    const { records, rest, restLine, strayQuoteLine } = parseRecords(lines.join('\n'), delimiter);
    const line = strayQuoteLine ?? (rest === '' ? Infinity : restLine);
    if (line > MAX_TITLE_LINES || attempt === MAX_TITLE_LINES)
      return records.slice(0, SAMPLED_RECORDS);
    lines[line - 1] = lines[line - 1].replaceAll('"', "'");
  }
}

/** The first records as one delimiter splits them. */
class Sample {
  readonly records: readonly CsvRecord[];

  constructor(
    head: string,
    private readonly delimiter: string,
    private readonly options: CsvOptions,
  ) {
    this.records = firstRecords(head, delimiter);
  }

  /** One for each column that could be the time. */
  guesses(): { layout: Layout; score: number }[] {
    const width = Math.max(0, ...this.records.map(({ cells }) => cells.length));
    return Array.from({ length: width }, (_, column) => this.guess(column) ?? []).flat();
  }

  private guess(column: number): { layout: Layout; score: number } | undefined {
    const { records, delimiter, options } = this;
    const signs = records.map(({ cells }) => timeSign(cells[column]));
    const countOf = (wanted: TimeSign): number => signs.filter((sign) => sign === wanted).length;
    const [sign] = (['date', 'epoch', 'number'] as const).toSorted(
      (a, b) => countOf(b) - countOf(a),
    );
    const rows = records.filter((_, i) => signs[i] === sign);
    const header = this.findHeader(column, signs, rows);
    const [first] = rows.length > 0 ? rows : records;
    const names = namesOf(header?.cells ?? first.cells.map(() => ''), column, rows);
    const name = names[column] ?? '';

    if (options.time !== undefined) {
      if (indexOfName(names, options.time[0]) !== column) return undefined;
    } else if (rows.length === 0) {
      // A header with no rows.
      if (records.length > 1 || !TIME_NAME.test(name)) return undefined;
    } else if (sign === 'number') {
      const isSerial = rows.every(({ cells }) => isSerialDate(parseFloat(cells[column])));
      const isOld = rows.every(({ cells }) => Math.abs(parseFloat(cells[column])) >= 1e8);
      if (!PLAIN_TIME_NAME.test(name) || !(isSerial || isOld || options.precision))
        return undefined;
    }
    const time =
      options.time?.map((each) => requireColumn(names, each, '--time')) ??
      [column].concat(findClockColumn(rows, column));
    const fitting = rows.filter(({ cells }) => cells.length === names.length).length;
    const score =
      (sign === 'date' && rows.length > 0 ? 4 : 0) +
      (PLAIN_TIME_NAME.test(name) ? 5 : TIME_NAME.test(name) ? 3 : 0) +
      (names.length > 1 ? 6 : 0) +
      (header ? 2 : 0) +
      Math.round((4 * (rows.length + fitting)) / records.length);
    const firstLine = (header ?? first).line;
    return { layout: { delimiter, header, firstLine, names, time }, score };
  }

  /** The row above the data that fits it best, which titles, notes and a row of units do not. */
  private findHeader(
    column: number,
    signs: readonly TimeSign[],
    rows: readonly CsvRecord[],
  ): CsvRecord | undefined {
    const usual = median(rows.map(filledCount)) ?? 0;
    const width = median(rows.map(({ cells }) => cells.length)) ?? Infinity;
    const isNamed = ({ cells }: CsvRecord): boolean =>
      TIME_NAME.test(cells[column] ?? '') || this.options.time?.[0] === cells[column];
    // A note such as "Exported,2024-01-31" has a date too, but no row comes before a plain header.
    const plainHeader = this.records
      .slice(0, MAX_NOTES)
      .findIndex(
        (each) => isNamed(each) && filledCount(each) >= usual && !each.cells.some(isNumber),
      );
    let best: { record: CsvRecord; score: number } | undefined;
    for (const [i, record] of this.records.entries()) {
      const { cells } = record;
      const filled = filledCount(record);
      if (signs[i] !== undefined) {
        if (i > plainHeader && (filled >= usual || (best && best.score >= 2 * usual))) break;
        continue;
      }
      const isUnnamed = cells[column] === '';
      if (cells.length < usual || (isUnnamed && cells.some(isNumber))) continue;
      // A name counts 2. An index has none, and a comment may have as many words as the header.
      const score =
        2 * Math.min(filled, width) +
        (isUnnamed ? 0.8 : isNamed(record) ? 1.5 : 0) -
        (cells[0].startsWith('#') ? 2.5 : 0);
      if (!best || score > best.score || (score === best.score && !isNamed(record)))
        best = { record, score };
    }
    return best?.record;
  }
}

function median(counts: number[]): number | undefined {
  return counts.sort((a, b) => a - b).at(counts.length >> 1);
}

/** Where dates have no time of day, a column that has nothing else; if there is one. */
function findClockColumn(rows: readonly CsvRecord[], dateColumn: number): number[] {
  const areDates = rows.every(({ cells }) => {
    const written = readWrittenTime(cells[dateColumn]);
    return written !== undefined && written.clock === undefined;
  });
  if (!areDates || rows.length === 0) return [];
  const isClock = (column: number): boolean =>
    2 * rows.filter(({ cells }) => isTimeOfDay(cells[column] ?? '')).length > rows.length;
  const clocks = [...rows[0].cells.keys()].filter(isClock);
  return clocks.includes(dateColumn + 1) ? [dateColumn + 1] : clocks.slice(0, 1);
}

function namesOf(
  cells: readonly string[],
  timeColumn: number,
  rows: readonly CsvRecord[],
): string[] {
  const taken = new Set<string>();
  const width = Math.max(cells.length, rows.length > 0 ? timeColumn + 1 : 0);
  return Array.from({ length: width }, (_, i) => {
    const cell = (cells[i] ?? '').replace(/\s+/g, ' ');
    const wanted = (i === 0 ? cell.replace(/^#+ /, '') : cell) || `column${i + 1}`;
    let name = wanted;
    for (let n = 2; taken.has(name) || (name !== wanted && cells.includes(name)); n++)
      name = `${wanted}_${n}`;
    taken.add(name);
    return name;
  });
}
