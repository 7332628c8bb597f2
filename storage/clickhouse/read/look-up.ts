import type { Pacer } from '../../../catalog/pacer.js';
import { columnType, type TableDefinition } from '../../../catalog/table.js';
import type { Value } from '../../../catalog/types/sql-type.js';
import { type Batch, valueAt } from '../../../catalog/vector.js';
import type { WantedKeys } from '../../read/look-up.js';
import { DOWNSAMPLED_TIEBREAK } from '../../row-key.js';
import { hasOneWordPerValue } from '../../series/tag-column.js';
import { type KeyMatches, LOCATOR_COLUMNS } from '../../store.js';
import { RowPlacer } from '../../transaction/place-rows.js';
import type { ClusterState } from '../cluster-state.js';
import { Scan, type ScanInput, wholeRows } from './scan.js';

/** Finds the stored rows that have the keys of a batch's rows, by a scan of their series and times. */
export async function lookUpRows(
  state: ClusterState,
  { table, batch, nanoseconds, fromUs }: WantedKeys,
  input: ScanInput,
  pacer: Pacer,
): Promise<KeyMatches> {
  const placer = new RowPlacer(table, batch);
  const seriesOf = await seriesFinder(state, table, batch, placer);
  const only = { series: new Set<number>(), times: new Set<number>() };
  const asked = new Map<string, number[]>();
  const range = { startUs: Infinity, endUs: -Infinity };
  for (let row = 0; row < batch.rowCount; row++) {
    const position = placer.position(row);
    if (!placer.isKeyed(row) || position < fromUs) continue;
    [range.startUs, range.endUs] = [
      Math.min(range.startUs, position),
      Math.max(range.endUs, position),
    ];
    only.times.add(position);
    // A migration brings downsampled rows, which to SQL have the key of their bucket's start.
    const ties = [
      nanoseconds?.[row] ?? placer.tiebreak(row),
      ...(nanoseconds === undefined ? [DOWNSAMPLED_TIEBREAK] : []),
    ];
    for (const series of seriesOf(row)) {
      only.series.add(series);
      for (const key of ties.map((tie) => [series, position, tie].join()))
        if (!asked.get(key)?.push(row)) asked.set(key, [row]);
    }
  }

  const { columns } = table;
  const request = wholeRows(table, range);
  const found = new Set<number>();
  const stored = Array.from({ length: columns.length + LOCATOR_COLUMNS }, (): Value[] => []);
  for await (const rows of new Scan(state, request, { ...input, only }, pacer).batches()) {
    const locator = rows.columns.slice(columns.length);
    for (let row = 0; row < rows.rowCount; row++) {
      for (const inputRow of asked.get(
        locator.map((vector) => valueAt(vector, row) as number).join(),
      ) ?? []) {
        if (found.has(inputRow)) continue;
        found.add(inputRow);
        stored.forEach((values, i) => values.push(valueAt(rows.columns[i], row)));
      }
    }
  }
  return {
    inputRows: Int32Array.from(found),
    stored: { rowCount: found.size, columns: stored.map((values) => ({ kind: 'values', values })) },
  };
}

/** A row's series; there may be several where equal tags can be written in different ways. */
async function seriesFinder(
  state: ClusterState,
  table: TableDefinition,
  batch: Batch,
  placer: RowPlacer,
): Promise<(row: number) => Iterable<number>> {
  const directory = state.directory(table);
  const tags = table.columns.filter(({ role }) => role === 'tag');
  if (tags.every((tag) => hasOneWordPerValue(columnType(tag)))) {
    const series = placer.numberSeries(directory.numbering(table));
    return (row) => [series[row]];
  }
  await Promise.all(state.cluster.shards.map((shard) => directory.fetchAll(shard)));
  return (row) =>
    directory.index.select(
      tags.map((column) => ({
        column,
        values: [valueAt(batch.columns[table.columns.indexOf(column)], row)],
      })),
    );
}
