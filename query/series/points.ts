import type { Metric } from '../../catalog/metric.js';
import type { Pacer } from '../../catalog/pacer.js';
import type { ColumnDefinition, TableDefinition } from '../../catalog/table.js';
import type { Datum } from '../../catalog/types/sql-type.js';
import { type Batch, valueAt } from '../../catalog/vector.js';
import { FIRST_ROW_NUMBER, MAX_TIME_US } from '../../storage/row-key.js';
import {
  LOCATOR_COLUMNS,
  type ScanRequest,
  type Snapshot,
  type TagFilter,
} from '../../storage/store.js';
import type { Series } from './series.js';

/** A time with the nanoseconds that ingest keeps, and SQL does not show. */
export interface Instant {
  readonly timeUs: number;
  /** From 0 to 999. */
  readonly nanoseconds: number;
}

export interface Point extends Instant {
  readonly value: Datum;
}

/** Both ends are included. */
export interface Window {
  readonly start: Instant;
  readonly end: Instant;
}

export function compareInstants(a: Instant, b: Instant): number {
  return a.timeUs - b.timeUs || a.nanoseconds - b.nanoseconds;
}

/**
 * A scan of the rows in which a metric has a value, at a time that is neither NULL nor far off. Its
 * batches have `columns`, and then what `instantAt` reads.
 */
export function pointScan(
  { table, time, column }: Metric,
  tags: readonly TagFilter[],
  columns: readonly ColumnDefinition[],
): ScanRequest {
  return {
    table,
    tags,
    range: { startUs: -MAX_TIME_US, endUs: MAX_TIME_US },
    columns: [...columns, time],
    bounds: [{ columnId: column.id, min: -Infinity, max: Infinity }],
    direction: 'forward',
    limitPerSeries: Infinity,
    withLocator: true,
  };
}

/** A locator ends in the row's tiebreak, which in a table that ingest made is its nanoseconds. */
export function nanosecondsAt(table: TableDefinition, { columns }: Batch, row: number): number {
  const tiebreak = valueAt(columns[columns.length - 1], row) as number;
  return table.key === 'series' && tiebreak < FIRST_ROW_NUMBER ? tiebreak : 0;
}

export function instantAt(table: TableDefinition, batch: Batch, row: number): Instant {
  const times = batch.columns[batch.columns.length - 1 - LOCATOR_COLUMNS];
  return { timeUs: valueAt(times, row) as number, nanoseconds: nanosecondsAt(table, batch, row) };
}

/** A series' points within a window, in time order and some thousands at a time. */
export async function* readPoints(
  snapshot: Snapshot,
  { metric, tags }: Series,
  { start, end }: Window,
  pacer: Pacer,
): AsyncGenerator<Point[]> {
  const range = { startUs: start.timeUs, endUs: end.timeUs };
  const request = { ...pointScan(metric, tags, [metric.column]), range };
  for await (const batch of snapshot.scan(request, pacer)) {
    const points: Point[] = [];
    for (let row = 0; row < batch.rowCount; row++) {
      const value = valueAt(batch.columns[0], row);
      const at = instantAt(metric.table, batch, row);
      if (value !== null && compareInstants(at, start) >= 0 && compareInstants(at, end) <= 0)
        points.push({ timeUs: at.timeUs, nanoseconds: at.nanoseconds, value });
    }
    yield points;
  }
}
