import { ApiError, request } from '../api/client.js';
import { columnsWith, type Table, type TableColumn } from '../api/resources.js';
import { isNumeric, literal, name, run } from '../api/statements.js';
import { type Lines, MAX_LINES, type Span, toLines } from '../chart/lines.js';
import type { Mark } from '../chart/marks.js';
import { parseTime } from '../format.js';
import { tableName } from './table-facts.js';

export const AGGREGATES = ['avg', 'min', 'max', 'sum', 'count'] as const;

const MAX_BUCKETS = 500;
const MAX_ANNOTATIONS = 200;
const BUCKETS = (
  [
    ['millisecond', 0.001, [1, 10, 100]],
    ['second', 1, [1, 2, 5, 10, 30]],
    ['minute', 60, [1, 2, 5, 10, 30]],
    ['hour', 3600, [1, 3, 6, 12]],
    ['day', 86_400, [1, 7, 30, 365]],
  ] as const
).flatMap(([unit, seconds, counts]) =>
  counts.map((count) => ({
    text: `${count} ${unit}${count === 1 ? '' : 's'}`,
    seconds: count * seconds,
  })),
);

export interface PlotChoice {
  readonly table: Table;
  readonly field: TableColumn;
  readonly tag: TableColumn | undefined;
  /** Text that the tag's value must contain. */
  readonly filter: string;
  readonly aggregate: (typeof AGGREGATES)[number];
}

export interface Annotation extends Mark {
  readonly kind: string;
  readonly message: string | null;
  readonly metric: string | null;
}

export interface PlotData {
  readonly data: Lines;
  readonly span: Span;
  readonly bucket: string;
  /** Whether the tag has more values than were plotted. */
  readonly hasMore: boolean;
  readonly annotations: readonly Annotation[];
  readonly sql: string;
}

export async function readPlot(
  choice: PlotChoice,
  span: Span,
  signal: AbortSignal,
): Promise<PlotData> {
  const { table, field, tag, aggregate } = choice;
  const time = name(columnsWith(table, 'time')[0].name);
  const [from, to] = [Math.floor(span.start * 1000), Math.floor(span.end * 1000) + 1].map((ms) =>
    literal(new Date(ms).toISOString()),
  );
  const inRange = `${time} >= ${from} AND ${time} < ${to}`;
  const [{ where, hasMore }, annotations] = await Promise.all([
    firstValues(choice, inRange, signal),
    readAnnotations(choice, span, signal),
  ]);

  const bucket =
    BUCKETS.find(({ seconds }) => (span.end - span.start) / seconds <= MAX_BUCKETS) ??
    BUCKETS[BUCKETS.length - 1];
  const value = name(field.name) + (field.type === 'boolean' ? '::int' : '');
  const items = [
    `time_bucket('${bucket.text}', ${time}) AS time`,
    ...(tag ? [name(tag.name)] : []),
    `${aggregate}(${value})`,
  ];
  const sql = `SELECT ${items.join(', ')}\nFROM ${tableName(table)}\nWHERE ${where}\nGROUP BY ${tag ? '1, 2' : '1'} ORDER BY 1`;
  const { rows } = await run(table.database, sql, { signal });
  const data = toLines(
    rows.map((row) => ({
      // The first bucket may start before the range does.
      time: Math.max(parseTime(row[0]), span.start),
      label: tag ? (row[1] ?? 'NULL') : field.name,
      value: Number(row.at(-1) ?? NaN),
    })),
  );
  return { data, span, bucket: bucket.text, hasMore, annotations, sql };
}

export function aggregatesOf(field: TableColumn): readonly PlotChoice['aggregate'][] {
  return isNumeric(field) || field.type === 'boolean' ? AGGREGATES : ['count'];
}

/** Narrows the condition to as many of the tag's values as a plot can show. */
async function firstValues(
  { table, tag, filter }: PlotChoice,
  inRange: string,
  signal: AbortSignal,
): Promise<{ where: string; hasMore: boolean }> {
  if (tag === undefined) return { where: inRange, hasMore: false };
  const column = name(tag.name);
  const where =
    filter === '' ? inRange : `${inRange}\n  AND strpos(${column}::text, ${literal(filter)}) > 0`;
  if (table.series_count <= MAX_LINES) return { where, hasMore: false };
  const sql = `SELECT ${column} FROM ${tableName(table)} WHERE ${where} GROUP BY 1 ORDER BY 1 LIMIT ${MAX_LINES + 1}`;
  const { rows } = await run(table.database, sql, { signal });
  if (rows.length <= MAX_LINES) return { where, hasMore: false };
  const values = rows.slice(0, MAX_LINES).map(([value]) => literal(value ?? ''));
  return { where: `${inRange}\n  AND ${column} IN (${values.join(', ')})`, hasMore: true };
}

/** Those about this field, its table, or nothing in particular. */
async function readAnnotations(
  { table, field }: PlotChoice,
  { start, end }: Span,
  signal: AbortSignal,
): Promise<Annotation[]> {
  const path = `api/v1/annotations/query?db=${encodeURIComponent(table.database)}`;
  const body = { start: start.toFixed(3), end: end.toFixed(3), limit: MAX_ANNOTATIONS };
  const about = [null, table.name, `${table.name}.${field.name}`];
  try {
    const all = await request<Annotation[]>(path, { body, signal });
    return all.filter(({ metric }) => about.includes(metric ?? null));
  } catch (error) {
    // The user may not read them, or the range lies where none can be.
    if (error instanceof ApiError && [400, 403].includes(error.status)) return [];
    throw error;
  }
}
