import type { Pacer } from '../../catalog/pacer.js';
import { columnType, type TableDefinition } from '../../catalog/table.js';
import { type Batch, valueAt } from '../../catalog/vector.js';
import { DOWNSAMPLED_TIEBREAK, tagIdsOf } from '../row-key.js';
import { lowerBound } from '../segment/segment-index.js';
import type { SeriesIndex } from '../series/series-index.js';
import { hasOneWordPerValue } from '../series/tag-column.js';
import type { KeyMatches, TimeRange } from '../store.js';
import { RowPlacer } from '../transaction/place-rows.js';
import { BatchBuilder } from './batch-builder.js';
import type { SeriesReader } from './series-reader.js';

type OpenReader = (
  series: Int32Array,
  range: TimeRange,
  fieldIds: readonly number[],
) => SeriesReader;

export interface WantedKeys {
  readonly table: TableDefinition;
  readonly batch: Batch;
  readonly nanoseconds: Float64Array | null | undefined;
  /** Earlier rows are hidden. */
  readonly fromUs: number;
}

/** Finds the stored rows that have the keys of a batch's rows. */
export async function lookUpKeys(
  { table, batch, nanoseconds, fromUs }: WantedKeys,
  index: SeriesIndex,
  openReader: OpenReader,
  pacer: Pacer,
): Promise<KeyMatches> {
  const placer = new RowPlacer(table, batch);
  const builder = new BatchBuilder(table, table.columns, true, index);
  const bySeries = rowsBySeries(table, batch, placer, index);
  const positions = Float64Array.from({ length: batch.rowCount }, (_, row) => placer.position(row));
  const whole = {
    startUs: positions.reduce((a, b) => Math.min(a, b), Infinity),
    endUs: positions.reduce((a, b) => Math.max(a, b), -Infinity),
  };
  const selected = Int32Array.from(bySeries.keys()).sort();
  const reader = openReader(selected, whole, builder.fieldIds);

  const matched: number[] = [];
  for (const series of selected) {
    const wanted = (bySeries.get(series) ?? []).sort((a, b) => positions[a] - positions[b]);
    reader.seek(series, {
      startUs: Math.max(positions[wanted[0]], fromUs),
      endUs: positions[wanted[wanted.length - 1]],
    });
    let next = 0;
    for (let rows = reader.next(); rows !== null; rows = reader.next()) {
      const { values, remainders } = rows.time();
      for (; next < wanted.length && positions[wanted[next]] <= values[rows.end - 1]; next++) {
        const position = positions[wanted[next]];
        const tiebreak = nanoseconds?.[wanted[next]] ?? placer.tiebreak(wanted[next]);
        // To SQL a downsampled row has the key of its bucket's start. To ingest that is a new sample.
        const alias = nanoseconds === undefined ? DOWNSAMPLED_TIEBREAK : tiebreak;
        let at = lowerBound(values, position, rows.start, rows.end);
        for (; at < rows.end && values[at] === position; at++) {
          const found = remainders?.[at] ?? 0;
          if (found === tiebreak || found === alias) break;
        }
        if (at === rows.end || values[at] !== position) continue;
        builder.buffer.pushRange(rows, at, at + 1);
        builder.endRun(series);
        matched.push(wanted[next]);
      }
    }
    if (pacer.due) await pacer.pause();
  }
  return { inputRows: Int32Array.from(matched), stored: builder.finish() };
}

/** The keyed rows whose series exists, by that series. */
function rowsBySeries(
  table: TableDefinition,
  batch: Batch,
  placer: RowPlacer,
  index: SeriesIndex,
): Map<number, number[]> {
  const tagIds = tagIdsOf(table);
  const tags = table.columns.flatMap((column, i) =>
    column.role === 'tag' ? [{ column, vector: batch.columns[i] }] : [],
  );
  const exact = tags.every(({ column }) => hasOneWordPerValue(columnType(column)));
  const known = exact
    ? placer.numberSeries({ numberOf: (words) => index.find(tagIds, words) ?? -1 })
    : null;
  const bySeries = new Map<number, number[]>();
  for (let row = 0; row < batch.rowCount; row++) {
    if (!placer.isKeyed(row)) continue;
    const found = known
      ? [known[row]].filter((series) => series >= 0)
      : index.select(
          tags.map(({ column, vector }) => ({ column, values: [valueAt(vector, row)] })),
        );
    for (const series of found) if (!bySeries.get(series)?.push(row)) bySeries.set(series, [row]);
  }
  return bySeries;
}
