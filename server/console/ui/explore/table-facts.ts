import { columnsWith, type Table } from '../api/resources.js';
import { type Cell, isNumeric, name, run } from '../api/statements.js';
import type { Span } from '../chart/lines.js';
import { parseTime } from '../format.js';

/** Of a wider table's tags, and of its fields, only the first have figures. */
const MAX_MEASURED = 100;
const SAMPLE_VALUES = 5;

export interface FieldFacts {
  readonly count: number;
  readonly min: Cell;
  readonly max: Cell;
}

export interface TagFacts {
  readonly count: number;
  readonly samples: readonly Cell[];
}

/** A user's table may have the name of a system relation. */
export function tableName(table: Pick<Table, 'name'>): string {
  return (/^(pg|sydra)_/.test(table.name) ? 'public.' : '') + name(table.name);
}

/** `null` for a table with no times. */
export async function readBounds(table: Table, signal: AbortSignal): Promise<Span | null> {
  const [time] = columnsWith(table, 'time').map((column) => name(column.name));
  if (time === undefined) return null;
  const sql = `SELECT min(${time}), max(${time}) FROM ${tableName(table)}`;
  const [start, end] = (await run(table.database, sql, { signal })).rows[0].map(parseTime);
  return Number.isNaN(start + end) ? null : { start, end };
}

/** By name, and only of numbers, which the store can answer for without reading every row. */
export async function readFieldFacts(
  table: Table,
  signal: AbortSignal,
): Promise<Map<string, FieldFacts>> {
  const fields = columnsWith(table, 'field').filter(isNumeric).slice(0, MAX_MEASURED);
  if (fields.length === 0) return new Map();
  const items = fields.flatMap((field) =>
    ['count', 'min', 'max'].map((each) => `${each}(${name(field.name)})`),
  );
  const sql = `SELECT ${items.join(', ')} FROM ${tableName(table)}`;
  const [row] = (await run(table.database, sql, { signal })).rows;
  return new Map(
    fields.map((field, i) => [
      field.name,
      { count: Number(row[3 * i]), min: row[3 * i + 1], max: row[3 * i + 2] },
    ]),
  );
}

export async function readTagFacts(table: Table, signal: AbortSignal): Promise<TagFacts[]> {
  const facts: TagFacts[] = [];
  for (const tag of columnsWith(table, 'tag').slice(0, MAX_MEASURED)) {
    const sql = `SELECT ${name(tag.name)}, count(*) OVER () FROM ${tableName(table)}
      WHERE ${name(tag.name)} IS NOT NULL GROUP BY 1 ORDER BY 1 LIMIT ${SAMPLE_VALUES}`;
    const { rows } = await run(table.database, sql, { signal });
    facts.push({ count: Number(rows[0]?.[1] ?? 0), samples: rows.map(([value]) => value) });
  }
  return facts;
}
