import { columnType } from '../../../catalog/table.js';
import { MAX_TIME_US } from '../../row-key.js';
import { hasOneWordPerValue } from '../../series/tag-column.js';
import type { RowSelection, TagFilter, TimeRange } from '../../store.js';
import { fromWord, toWord } from '../../value-coding.js';
import type { ClusterState } from '../cluster-state.js';
import { SERIES_TABLE } from '../cluster/layout.js';
import { textAt } from '../wire/native-reader.js';
import { quote } from '../wire/quote.js';

/** Beyond every position, and within an Int64. */
const FAR_US = 2 * MAX_TIME_US;

export function where(conditions: readonly string[]): string {
  return conditions.length === 0 ? '' : ` WHERE ${conditions.join(' AND ')}`;
}

export function timeConditions({ startUs, endUs }: TimeRange): string[] {
  const clamped = (timeUs: number): bigint => BigInt(Math.max(-FAR_US, Math.min(timeUs, FAR_US)));
  return [
    ...(startUs > -FAR_US ? [`time >= ${clamped(Math.ceil(startUs))}`] : []),
    ...(endUs < FAR_US ? [`time <= ${clamped(Math.floor(endUs))}`] : []),
  ];
}

/** A selection as conditions on a table of rows, or `null` if no row can meet them. */
export async function conditionsOf(
  state: ClusterState,
  { table, tags, range }: RowSelection,
): Promise<string[] | null> {
  state.cluster.requireAllShards();
  if (range.startUs > range.endUs) return null;
  const conditions = timeConditions(range);
  for (const filter of tags) {
    const words = await wordsOf(state, table.storageId, filter);
    const tagged = `SELECT id FROM ${listingOf(state, table.storageId, filter.column.id)}`;
    const list = words.map((word) => quote(word)).join(', ');
    if (filter.values.includes(null))
      conditions.push(`series NOT IN (${tagged}${list && ` AND word NOT IN (${list})`})`);
    else if (words.length > 0) conditions.push(`series IN (${tagged} AND word IN (${list}))`);
    else return null;
  }
  return conditions;
}

/** Every word that some series has for a tag. */
export async function storedWords(
  state: ClusterState,
  storageId: number,
  tagId: number,
): Promise<Set<string>> {
  const words = new Set<string>();
  const sql = `SELECT DISTINCT word FROM ${listingOf(state, storageId, tagId)}`;
  await Promise.all(
    state.cluster.shards.map(async (shard) => {
      for await (const { rowCount, columns } of shard.select([SERIES_TABLE], sql))
        for (let row = 0; row < rowCount; row++) words.add(textAt(columns[0], row));
    }),
  );
  return words;
}

function listingOf({ cluster }: ClusterState, storageId: number, tagId: number): string {
  return `${cluster.nameOf(SERIES_TABLE.name)} WHERE storage = ${storageId} AND tag = ${tagId}`;
}

/** Equal values may be stored as different words, as 1.0 and 1.00 are. */
async function wordsOf(
  state: ClusterState,
  storageId: number,
  { column, values }: TagFilter,
): Promise<string[]> {
  const type = columnType(column);
  const wanted = values.filter((value) => value !== null);
  if (hasOneWordPerValue(type)) return wanted.map((value) => toWord(value, type));
  const keys = new Set(wanted.map((value) => type.hashKey(value)));
  return [...(await storedWords(state, storageId, column.id))].filter((word) =>
    keys.has(type.hashKey(fromWord(word, type))),
  );
}
