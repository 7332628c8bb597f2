import { formatInstant } from '../../../catalog/time/datetime-output.js';
import { MAX_TIME_US } from '../../../storage/row-key.js';
import { BadLine } from '../../ingest/bad-line.js';
import { TIME_RANGE } from '../../ingest/timestamps.js';
import type { FileReport } from '../file-report.js';
import { shown } from './choices.js';
import type { PlannedColumn } from './column-plan.js';
import {
  fitsBigint,
  isWhole,
  meansMissing,
  readBoolean,
  readNumber,
  withoutSymbol,
} from './numbers.js';
import type { CsvRecord } from './records.js';
import { SeriesTimes } from './series-times.js';
import type { Instant, TimeReader } from './time-column.js';

/** Rows are kept apart by the nanoseconds below their microsecond. */
const MAX_ROWS_AT_ONCE = 1000;
/** The NDJSON route doubts a number that falls in 1970, so times before 1973 go as text. */
const FIRST_NUMERIC_TIME_US = 1e14;

export interface RowPlan {
  readonly table: string;
  readonly columns: readonly PlannedColumn[];
  readonly times: TimeReader;
  /** Whether rows of the same tags and time would merge, and may be kept apart instead. */
  readonly keepsApart: boolean;
  /** Whether a number that suits its column only with the other decimal mark is refused. */
  readonly isMarkFixed: boolean;
}

/** Writes rows as NDJSON, for `?precision=ns&integers=bigint`. */
export class RowEncoder {
  private readonly head: string;
  private readonly tags: (PlannedColumn & { key: string })[];
  private readonly fields: (PlannedColumn & { key: string })[];
  private readonly timesBySeries = new Map<string, SeriesTimes>();

  constructor(
    private readonly plan: RowPlan,
    private readonly report: FileReport,
  ) {
    this.head = `{"metric":${JSON.stringify(plan.table)},"ts":`;
    const columns = plan.columns.map((each) => ({ ...each, key: `${JSON.stringify(each.name)}:` }));
    this.tags = columns.filter(({ isTag }) => isTag);
    this.fields = columns.filter(({ isTag }) => !isTag);
  }

  encode(record: CsvRecord, instant: Instant): string {
    if (Math.abs(instant.timeUs) > MAX_TIME_US)
      throw new BadLine(`the time is outside ${TIME_RANGE}`);
    const [labels, fields] = [this.members(this.tags, record), this.members(this.fields, record)];
    let times = this.timesBySeries.get(labels);
    if (times === undefined) this.timesBySeries.set(labels, (times = new SeriesTimes()));
    const timeUs = times.resolve(instant);
    if (instant.laterUs !== undefined)
      this.report.tally('times that the clocks showed twice, placed by their order', record.line);
    const earlier = instant.nanoseconds === 0 ? times.add(timeUs) : 0;
    const nanoseconds = instant.nanoseconds || this.keepApart(earlier, record);
    return `${this.head}${timeJson(timeUs, nanoseconds)},"labels":{${labels}},"fields":{${fields}}}\n`;
  }

  private keepApart(earlier: number, { line }: CsvRecord): number {
    if (earlier === 0 || !this.plan.keepsApart) return 0;
    if (earlier >= MAX_ROWS_AT_ONCE) {
      throw new BadLine(
        `more than the limit of ${MAX_ROWS_AT_ONCE} rows have these tags and this time; ` +
          'name more --tags, or load into a table that CREATE TABLE made without a key',
      );
    }
    this.report.tally(
      'duplicates of the tags and time of an earlier row, each kept as its own row',
      line,
    );
    return earlier;
  }

  private members(columns: typeof this.tags, { cells, line }: CsvRecord): string {
    let json = '';
    for (const column of columns) {
      const cell = cells[column.index] ?? '';
      const value = cell === '' ? undefined : this.valueOf(cell, column);
      if (value !== undefined) json += (json === '' ? '' : ',') + column.key + value;
      else if (cell !== '')
        this.report.tally(`cells such as ${shown(cell.toUpperCase())}, read as NULL`, line);
    }
    return json;
  }

  private valueOf(cell: string, column: PlannedColumn): string | undefined {
    const { type, mark, name, typeName } = column;
    if (type === 'text') return JSON.stringify(cell);
    let readings = readNumber(cell);
    if ((readings.point ?? readings.comma) === undefined)
      readings = readNumber(withoutSymbol(cell));
    const number =
      readings[mark] ?? (this.plan.isMarkFixed ? undefined : (readings.point ?? readings.comma));
    if (type === 'double' && number !== undefined) return isWhole(number) ? `${number}.0` : number;
    if (type === 'numeric' && number !== undefined) return `"${number}"`;
    if (type === 'bigint' && number !== undefined) {
      const whole = number.replace(/\.0+$/, '').replace(/^-0$/, '0');
      if (isWhole(whole) && fitsBigint(whole)) return whole;
      if (Number.isSafeInteger(Number(number)) && number.length < 16) return String(Number(number));
    }
    if (type === 'boolean' && readBoolean(cell) !== undefined) return String(readBoolean(cell));
    if (type === undefined || meansMissing(cell)) return undefined;
    const { times } = this.plan;
    if (type === 'time') return `"${formatInstant(times.read(cell).timeUs, times.zone)}"`;
    const needed = number === undefined ? 'text' : 'double';
    throw new BadLine(
      `column "${name}" is ${typeName}, but has ${shown(cell)}; ` +
        `to keep such cells, load into a new table with --types "${name}=${needed}"`,
    );
  }
}

function timeJson(timeUs: number, nanoseconds: number): string {
  const below = String(nanoseconds).padStart(3, '0');
  if (timeUs >= FIRST_NUMERIC_TIME_US) return timeUs + below;
  const timeMs = Math.floor(timeUs / 1000);
  const microseconds = String(timeUs - timeMs * 1000).padStart(3, '0');
  return `"${new Date(timeMs).toISOString().slice(0, -1)}${microseconds}${below}Z"`;
}
