import { keyOf } from '../../catalog/metric.js';
import {
  type ColumnDefinition,
  columnType,
  FIELD_TYPES,
  type TableDefinition,
} from '../../catalog/table.js';
import type { Datum, SqlType, Value } from '../../catalog/types/sql-type.js';
import { toWord } from '../../storage/value-coding.js';
import { BadLine } from './bad-line.js';
import {
  blaming,
  type DeclaredType,
  fromField,
  fromText,
  held,
  setField,
} from './declared-values.js';
import { newSeries, Point, type PointField, type Series } from './point.js';
import type { RowFunction, TableExpressions } from './table-expressions.js';

const INGEST_TYPES: readonly SqlType[] = Object.values(FIELD_TYPES);

interface Slot extends DeclaredType {
  readonly column: ColumnDefinition;
  readonly key: string;
  /** In the table's row. */
  readonly position: number;
  readonly default: RowFunction | undefined;
}

interface Check {
  readonly name: string;
  readonly holds: RowFunction;
  readonly fields: readonly Slot[];
}

/** What a line's tags come to. */
interface ReadTags {
  readonly cells: readonly (readonly [Slot, Datum])[];
  /** Those that the table has no column for yet. */
  readonly others: readonly [name: string, value: string][];
  /** The row's series, where nothing but these tags goes into it. */
  series?: Series;
}

/** Whether SQL has declared anything of a table that ingest would not have. */
export function hasDeclaredRules({ revision, key, checks, columns }: TableDefinition): boolean {
  if (revision === 0) return false;
  if (key !== 'series' || checks.length > 0) return true;
  return columns.some(
    (column) =>
      column.role !== 'time' &&
      (column.notNull || hasDefault(column) || !INGEST_TYPES.includes(columnType(column))),
  );
}

function hasDefault(column: ColumnDefinition): boolean {
  return column.default !== undefined || column.identity !== undefined;
}

/** Restates lines in a table's own terms: its types, tags and defaults, held to its constraints. */
export class DeclaredRules {
  private readonly slots: Slot[];
  private readonly time: Slot;
  private readonly byKey = { tag: new Map<string, Slot>(), field: new Map<string, Slot>() };
  private readonly checks: Check[];
  private readonly readTags = new Map<Series, ReadTags>();
  /** `undefined` where the line gives nothing. */
  private readonly row: (Value | undefined)[];
  private readonly restated = new Point();

  constructor(
    private readonly table: TableDefinition,
    private readonly sql: TableExpressions,
  ) {
    const slots = table.columns.map((column, position) => this.slotOf(column, position));
    const time = slots.find(({ column }) => column.role === 'time');
    if (time === undefined)
      throw new BadLine(
        `table "${table.name}" has no time column, and so takes rows only from SQL`,
      );
    this.time = time;
    this.slots = slots.filter((slot) => slot !== time);
    for (const slot of this.slots)
      this.byKey[slot.column.role === 'tag' ? 'tag' : 'field'].set(slot.key, slot);
    this.row = slots.map(() => undefined);
    this.checks = [...sql.checksOf(table)].map(([name, holds]) => {
      const used = table.checks.find((check) => check.name === name)?.columnIds;
      const fields = [...this.byKey.field.values()].filter(({ column }) =>
        used?.includes(column.id),
      );
      return { name, holds, fields };
    });
  }

  /** The point that it returns is good until the next call. */
  restate(point: Point): Point {
    const { row, restated, time } = this;
    row.fill(undefined);
    restated.fieldCount = 0;
    restated.metric = point.metric;
    restated.timeUs = row[time.position] = Number(held(point.timeUs, time));
    restated.nanoseconds = time.modifier === undefined ? point.nanoseconds : 0;

    const tags = this.tagsOf(point.series);
    for (const [slot, value] of tags.cells) row[slot.position] = value;
    let seriesVaries = false;
    for (let i = 0; i < point.fieldCount; i++)
      if (this.takeField(point.fields[i], tags)?.column.role === 'tag') seriesVaries = true;
    for (const check of this.checks) this.requireTogether(check);

    for (const slot of this.slots) {
      const isDefault = row[slot.position] === undefined;
      const value = (row[slot.position] ??= this.missingValue(slot));
      if (slot.column.role === 'tag') {
        seriesVaries ||= isDefault && slot.default !== undefined;
      } else if (value !== null) {
        const field = restated.addField(slot.key);
        setField(field, value, slot.type);
        field.isDefault = isDefault;
      }
    }
    for (const { name, holds } of this.checks) {
      if (blaming(`check constraint "${name}"`, () => holds(row)) !== false) continue;
      throw new BadLine(
        `the row violates check constraint "${name}" of table "${this.table.name}"`,
      );
    }
    restated.series = seriesVaries ? this.seriesOf(tags) : (tags.series ??= this.seriesOf(tags));
    return restated;
  }

  private slotOf(column: ColumnDefinition, position: number): Slot {
    const place = `column "${column.name}" of table "${this.table.name}"`;
    return {
      column,
      position,
      place,
      key: keyOf(column),
      type: columnType(column),
      modifier: column.typeModifier,
      default: hasDefault(column) ? blaming(place, () => this.sql.defaultOf(column)) : undefined,
    };
  }

  /** Where SQL chose the tags, a name finds its column whether the line calls it a tag or a field. */
  private find(role: 'tag' | 'field', key: string): Slot | undefined {
    const other = this.byKey[role === 'tag' ? 'field' : 'tag'];
    return this.byKey[role].get(key) ?? (this.table.key === 'series' ? undefined : other.get(key));
  }

  private tagsOf(series: Series): ReadTags {
    const known = this.readTags.get(series);
    if (known !== undefined) return known;
    const { key, name: table } = this.table;
    const cells: [Slot, Datum][] = [];
    const others: [string, string][] = [];
    for (const [i, name] of series.names.entries()) {
      const slot = this.find('tag', name);
      if (slot) cells.push([slot, fromText(series.values[i], slot, this.sql.context)]);
      else if (key === null || key === 'series') others.push([name, series.values[i]]);
      else throw new BadLine(`table "${table}" has no column "${name}", and its key is fixed`);
    }
    this.readTags.set(series, { cells, others });
    return this.tagsOf(series);
  }

  /** Puts a field in the row and returns its column, or passes it on if it has none. */
  private takeField(field: PointField, tags: ReadTags): Slot | undefined {
    const slot = this.find('field', field.key);
    const isTaken =
      slot !== undefined &&
      this.row[slot.position] !== undefined &&
      tags.cells.some(([each]) => each === slot);
    if (slot !== undefined && !isTaken) {
      this.row[slot.position] = fromField(field, slot, this.sql.context);
      return slot;
    }
    if (slot?.column.role === 'field')
      throw new BadLine(`${slot.place} is given both as a tag and as a field`);
    Object.assign(this.restated.addField(field.key), field);
    return undefined;
  }

  /** A line may merge with a stored row, which could then break a check that the line passed. */
  private requireTogether({ name, fields }: Check): void {
    if (this.table.key === null || fields.length < 2) return;
    const missing = fields.filter(({ position }) => this.row[position] === undefined);
    if (missing.length === 0 || missing.length === fields.length) return;
    throw new BadLine(
      `${missing[0].place} must be given with the other fields of check constraint "${name}"`,
    );
  }

  private missingValue({ default: evaluate, column, place }: Slot): Value {
    const value = evaluate === undefined ? null : blaming(place, () => evaluate(this.row));
    if (value === null && column.notNull) throw new BadLine(`${place} must be given`);
    return value;
  }

  private seriesOf({ others }: ReadTags): Series {
    const tags = [...others];
    for (const { key, position, type } of this.byKey.tag.values()) {
      const value = this.row[position] ?? null;
      if (value !== null) tags.push([key, toWord(value, type)]);
    }
    return newSeries(this.table.name, tags);
  }
}
