import xxhash, { type XXHashAPI } from 'xxhash-wasm';
import type { Definitions } from './relation.js';
import { type ColumnDefinition, type TableDefinition, timeColumnOf } from './table.js';
import { compareText } from './types/code-points.js';
import { FLOAT4, FLOAT8, INT2, INT4, INT8, NUMERIC } from './types/index.js';

/** One numeric field of a table that has a time column. A materialized view has none. */
export interface Metric {
  readonly name: string;
  readonly table: TableDefinition;
  readonly time: ColumnDefinition;
  readonly column: ColumnDefinition;
}

/** A series' tags that are not NULL, as text. A map, since a key may be any text at all. */
export type Labels = ReadonlyMap<string, string>;

export const MAX_SERIES_ID = 2n ** 64n - 1n;

const NUMERIC_OIDS = new Set([INT2, INT4, INT8, FLOAT4, FLOAT8, NUMERIC].map(({ oid }) => oid));

/** What writers call a tag or field, which stays so even where its column had to take another name. */
export function keyOf(column: ColumnDefinition): string {
  return column.ingestKey ?? column.name;
}

function isNumericField({ role, typeOid }: ColumnDefinition): boolean {
  return role === 'field' && NUMERIC_OIDS.has(typeOid);
}

/** The field `value` of table `T` is the metric `T`, and any other field `f` is `T.f`. */
function metricOf(table: TableDefinition, column: ColumnDefinition): Metric | undefined {
  const [time, key] = [timeColumnOf(table), keyOf(column)];
  if (time === undefined || table.view !== undefined || !isNumericField(column)) return undefined;
  return { name: key === 'value' ? table.name : `${table.name}.${key}`, table, time, column };
}

/** Of two fields that would have the same name, that of the table with the longer name wins. */
export function findMetric(
  definitions: Definitions,
  database: string,
  name: string,
): Metric | undefined {
  for (let end = name.length; end > 0; end = name.lastIndexOf('.', end - 1)) {
    const table = definitions.findRelation(database, name.slice(0, end));
    if (table?.kind !== 'table') continue;
    const key = end === name.length ? 'value' : name.slice(end + 1);
    const column = table.columns.find((each) => each.role === 'field' && keyOf(each) === key);
    const metric = column && metricOf(table, column);
    if (metric !== undefined) return metric;
  }
  return undefined;
}

/** The table's metrics, less those whose names other tables' metrics have won. */
export function metricsOf(
  definitions: Definitions,
  database: string,
  table: TableDefinition,
): Metric[] {
  return table.columns.flatMap((column) => {
    const metric = metricOf(table, column);
    return metric && findMetric(definitions, database, metric.name)?.column === column
      ? metric
      : [];
  });
}

/** Compact JSON, with the keys in order of their code points. */
export function labelsJson(labels: Labels): string {
  const members = [...labels]
    .sort(([a], [b]) => compareText(a, b))
    .map(([key, value]) => `${JSON.stringify(key)}:${JSON.stringify(value)}`);
  return `{${members.join(',')}}`;
}

let hasher: XXHashAPI | undefined;

/** Must have resolved before the first `seriesId`. */
export async function loadSeriesHash(): Promise<void> {
  hasher ??= await xxhash();
}

/** The unsigned xxHash64 of `metric|labels`, given the labels as `labelsJson` writes them. */
export function seriesId(metric: string, labels: string): bigint {
  if (hasher === undefined) throw new Error('the series hash has not been loaded');
  return hasher.h64(`${metric}|${labels}`);
}
