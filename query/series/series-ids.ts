// A series' id is a hash, so it is found by search. The low half of each id is kept once it has been
// worked out: four bytes a series and metric, which `indexOf` runs through at memory's speed.
import { keyOf, labelsJson, type Metric, metricsOf, seriesId } from '../../catalog/metric.js';
import type { Pacer } from '../../catalog/pacer.js';
import type { TableDefinition } from '../../catalog/table.js';
import type { Value } from '../../catalog/types/sql-type.js';
import { valueAt } from '../../catalog/vector.js';
import type { SeriesList, Store } from '../../storage/store.js';
import { labelsOf, tagsOf } from './labels.js';
import { idOf, type Series, seriesOf } from './series.js';

/** About a millisecond of hashing. */
const BLOCK_IDS = 1024;
/** 64 MiB for one table. Its later series are hashed at each search. */
const MAX_KEPT_BLOCKS = 16_384;

interface KeptIds {
  /** All that the ids depend on, besides the tags' values. */
  readonly naming: string;
  /** Each has some series in a row, and for each of those its metrics in a row. */
  readonly blocks: Uint32Array[];
}

const KEPT = new WeakMap<SeriesList, KeptIds>();

/** The table that an id was last found in is tried first, which spares a dashboard all the others. */
const LAST_TABLES = new WeakMap<Store, Map<bigint, number>>();
const MAX_LAST_TABLES = 10_000;

/** An id would tell of a table's tag values, so tables that the user may not read are passed over. */
export type MayRead = (table: TableDefinition) => boolean;

/** The series may have no points left. */
export async function findSeriesById(
  store: Store,
  database: string,
  id: bigint,
  mayRead: MayRead,
  pacer: Pacer,
): Promise<Series | undefined> {
  for (const found of search(store, database, id, mayRead)) {
    if (found !== undefined) return found;
    if (pacer.due) await pacer.pause();
  }
  return undefined;
}

/** For a caller that can't wait. It is quick only once `findSeriesById` has hashed the series. */
export function findSeriesByIdNow(
  store: Store,
  database: string,
  id: bigint,
  mayRead: MayRead,
): Series | undefined {
  for (const found of search(store, database, id, mayRead)) if (found !== undefined) return found;
  return undefined;
}

/** Gives `undefined` wherever the caller may pause. */
function* search(
  store: Store,
  database: string,
  id: bigint,
  mayRead: MayRead,
): Generator<Series | undefined> {
  const { definitions } = store;
  const lastTables = LAST_TABLES.get(store) ?? new Map<bigint, number>();
  LAST_TABLES.set(store, lastTables);
  const [last, ids] = [lastTables.get(id), definitions.relations(database).map((each) => each.id)];
  for (const tableId of last !== undefined && ids.includes(last) ? [last, ...ids] : ids) {
    // The table may have changed in a pause.
    const table = definitions.relationById(tableId);
    if (table?.kind !== 'table' || !mayRead(table)) continue;
    const metrics = metricsOf(definitions, database, table);
    if (metrics.length === 0) continue;
    for (const found of searchTable(store.series(table), metrics, id)) {
      if (lastTables.size >= MAX_LAST_TABLES) lastTables.clear();
      if (found !== undefined) lastTables.set(id, tableId);
      yield found;
    }
  }
}

function* searchTable(
  list: SeriesList,
  metrics: readonly Metric[],
  id: bigint,
): Generator<Series | undefined> {
  const tags = tagsOf(metrics[0].table);
  const tagValues = (start: number, end: number): Value[][] => {
    const vectors = tags.map((tag) => list.tag(tag, start, end));
    return Array.from({ length: end - start }, (_, i) => vectors.map((each) => valueAt(each, i)));
  };
  const hash = (start: number, end: number): Uint32Array =>
    Uint32Array.from(
      tagValues(start, end).flatMap((values) => {
        const labels = labelsJson(labelsOf(tags, values));
        return metrics.map(({ name }) => lowHalf(seriesId(name, labels)));
      }),
    );

  const naming = JSON.stringify([
    metrics.map(({ name }) => name),
    tags.map((tag) => [tag.id, keyOf(tag)]),
  ]);
  let kept = KEPT.get(list);
  if (kept?.naming !== naming) KEPT.set(list, (kept = { naming, blocks: [] }));

  const [wanted, width] = [lowHalf(id), Math.ceil(BLOCK_IDS / metrics.length)];
  for (let number = 0, start = 0; start < list.count; number++, start += width) {
    const end = Math.min(start + width, list.count);
    let block = kept.blocks.at(number);
    if (block?.length !== (end - start) * metrics.length) block = hash(start, end);
    if (number < MAX_KEPT_BLOCKS) kept.blocks[number] = block;
    for (let at = block.indexOf(wanted); at >= 0; at = block.indexOf(wanted, at + 1)) {
      const place = start + Math.floor(at / metrics.length);
      const series = seriesOf(metrics[at % metrics.length], tagValues(place, place + 1)[0]);
      if (idOf(series) === id) yield series;
    }
    yield undefined;
  }
}

function lowHalf(id: bigint): number {
  return Number(BigInt.asUintN(32, id));
}
