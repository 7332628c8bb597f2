import { limitExceeded, LIMITS } from '../../catalog/limits.js';
import {
  columnType,
  describeMetadataConflict,
  describeTypeConflict,
  FIELD_TYPES,
  findIngestColumn,
  type MetricMetadata,
  type TableDefinition,
} from '../../catalog/table.js';
import type { SqlType } from '../../catalog/types/sql-type.js';
import { ColumnBuffer, copyInto } from '../../storage/column.js';
import type { TableWrite } from '../../storage/store.js';
import { formOf } from '../../storage/value-coding.js';
import { BadLine } from './bad-line.js';
import type { DeclaredRules } from './declared-rules.js';
import type { Lanes } from './lanes.js';
import type { Point, PointField, Series } from './point.js';

/** Up to this size, a typed array lives on the heap and is cheap to make. */
const FIRST_CAPACITY = 8;

/** Only ever compared, to tell one builder's notes on a series from another's. */
let builderCount = 0;

interface FieldBuilder {
  readonly key: string;
  readonly type: SqlType;
  metric: MetricMetadata | undefined;
  readonly isNew: boolean;
  readonly column: ColumnBuffer;
  readonly holdsWords: boolean;
  /** The rows whose value is the column's default. */
  defaulted: number[] | undefined;
}

/** The columns of one table's share of a write. */
export class TableBuilder {
  hasDefaults = false;
  private isDescribed = false;
  private rowCount = 0;
  private readonly time = new ColumnBuffer();
  private seriesOfRow: Int32Array = new Int32Array(FIRST_CAPACITY);
  private readonly number = ++builderCount;
  /** A series is listed again if another request has had it meanwhile, which does no harm. */
  private readonly series: Series[] = [];
  private readonly fields = new Map<string, FieldBuilder>();
  /** The columns of the last point's fields, in its order, which the next is likely to share. */
  private targets: FieldBuilder[] = [];
  private newTags: Set<string> | undefined;
  private columnCount: number;

  constructor(
    readonly name: string,
    private readonly stored: TableDefinition | undefined,
    private readonly rules: DeclaredRules | null,
    private readonly lanes: Lanes,
  ) {
    this.columnCount = stored?.columns.length ?? 1;
  }

  get changesAnything(): boolean {
    return this.rowCount > 0 || this.isDescribed;
  }

  get cells(): number {
    return this.rowCount * (this.fields.size + 1);
  }

  add(point: Point): void {
    if (this.rules !== null) point = this.rules.restate(point);
    const { series } = point;
    const isListed = series.listedIn === this.number;
    const hasNewTags = !isListed && !this.fitsTags(series);
    if (this.fields.size === 0 && point.fieldCount === 1) this.expect(point.fields[0]);
    if (hasNewTags || !this.fitsTargets(point)) this.admit(point, hasNewTags);
    if (!isListed) {
      series.listedIn = this.number;
      series.listedAt = this.series.push(series) - 1;
    }

    const row = this.rowCount++;
    if (row === this.seriesOfRow.length) this.grow(row < 512 ? 4 * row : 2 * row);
    this.seriesOfRow[row] = series.listedAt;
    this.time.push(point.timeUs);
    if (point.nanoseconds !== 0) this.time.setRemainder(point.nanoseconds);
    for (let i = 0; i < point.fieldCount; i++) put(this.targets[i], row, point.fields[i]);
    if (this.rules !== null && this.stored?.key !== null) this.noteDefaults(point, row);
  }

  /** What is already known of the field stands. It says whether there is such a field. */
  describe(key: string, metric: MetricMetadata): boolean {
    const field = this.fields.get(key) ?? this.newField({ key, type: FIELD_TYPES.float });
    if (field.isNew && !this.fields.has(key)) return false;
    const known = field.metric ?? {};
    if (field.type.category === 'N' && Object.keys(metric).some((part) => !(part in known))) {
      field.metric = { ...metric, ...known };
      this.fields.set(key, field);
      this.isDescribed = true;
    }
    return true;
  }

  withdrawDefaults(rows: Uint8Array): void {
    for (const { column, defaulted = [] } of this.fields.values()) {
      for (const row of defaulted) {
        if (rows[row] === 0) continue;
        (column.nulls ??= new Uint8Array(column.values.length))[row] = 1;
        column.values[row] = 0;
        if (column.remainders !== null) column.remainders[row] = 0;
      }
    }
  }

  finish(): TableWrite {
    const { name: table, rowCount, seriesOfRow, time } = this;
    const fields = [...this.fields.values()];
    for (const { column } of fields) column.pushNulls(rowCount - column.length);
    return {
      table,
      revision: this.stored?.revision,
      rowCount,
      series: this.series,
      seriesOfRow,
      time,
      fields,
    };
  }

  /** Columns with NULLs or remainders, and those seldom given, grow by themselves. */
  private grow(capacity: number): void {
    const { lanes, seriesOfRow } = this;
    this.seriesOfRow = copyInto(lanes.int32(capacity), seriesOfRow);
    for (const column of [this.time, ...this.targets.map((target) => target.column)]) {
      if (column.nulls === null && column.remainders === null && column.values.length < capacity)
        column.values = copyInto(lanes.float64(capacity), column.values);
    }
  }

  private noteDefaults({ fields, fieldCount }: Point, row: number): void {
    for (let i = 0; i < fieldCount; i++) {
      if (!fields[i].isDefault) continue;
      (this.targets[i].defaulted ??= []).push(row);
      this.hasDefaults = true;
    }
  }

  /** Spares `admit` a table's first point, where that has one field and the table has it too. */
  private expect(field: PointField): void {
    const target = this.newField(field);
    if (target.isNew) return;
    this.fields.set(field.key, target);
    this.targets = [target];
  }

  private fitsTags(series: Series): boolean {
    const last = this.series.at(-1);
    if (series.fitsTable !== this.stored && last?.names === series.names)
      series.fitsTable = last.fitsTable;
    return series.fitsTable === this.stored;
  }

  private fitsTargets(point: Point): boolean {
    if (point.fieldCount > this.targets.length || point.metric !== undefined) return false;
    for (let i = 0; i < point.fieldCount; i++) {
      const field = point.fields[i];
      const target = this.targets[i];
      if (field.key !== target.key || !fits(field, target.type)) return false;
    }
    return true;
  }

  /** Checks all of the point first, and only then makes the columns that it needs. */
  private admit(point: Point, hasNewTags: boolean): void {
    const added = new Map<string, FieldBuilder>();
    const targets = point.fields.slice(0, point.fieldCount).map((field) => {
      let target = this.fields.get(field.key) ?? added.get(field.key);
      if (target === undefined) added.set(field.key, (target = this.newField(field)));
      if (!fits(field, target.type)) {
        throw new BadLine(describeTypeConflict(this.name, field.key, target.type, field.type));
      }
      const conflict = describeMetadataConflict(this.name, field.key, target.metric, point.metric);
      if (conflict !== undefined) throw new BadLine(conflict, true);
      return target;
    });
    const tags = hasNewTags ? this.newTagsOf(point.series) : [];
    const newColumns = tags.length + [...added.values()].filter((field) => field.isNew).length;
    if (this.columnCount + newColumns > LIMITS.columnsPerTable) {
      const what = `the number of columns of "${this.name}"`;
      throw new BadLine(limitExceeded(what, LIMITS.columnsPerTable).message);
    }

    this.columnCount += newColumns;
    this.targets = targets;
    for (const name of tags) (this.newTags ??= new Set()).add(name);
    for (const [key, field] of added) this.fields.set(key, field);
    if (point.metric === undefined) return;
    for (const target of targets) {
      if (target.type.category === 'N') target.metric = { ...target.metric, ...point.metric };
    }
  }

  /** Those that neither the table nor an earlier point has. */
  private newTagsOf(series: Series): string[] {
    const { stored } = this;
    const absent = series.names.filter((name) => !stored || !findIngestColumn(stored, 'tag', name));
    if (stored && absent.length === 0) series.fitsTable = stored;
    return absent.filter((name) => !this.newTags?.has(name));
  }

  private newField(field: Pick<PointField, 'key' | 'type'>): FieldBuilder {
    const known = this.stored && findIngestColumn(this.stored, 'field', field.key);
    const type = known === undefined ? field.type : columnType(known);
    const form = formOf(type);
    return {
      key: field.key,
      type,
      metric: known?.metric,
      isNew: known === undefined,
      column: new ColumnBuffer(),
      holdsWords: form === 'text' || form === 'binary',
      defaulted: undefined,
    };
  }
}

function fits(field: PointField, type: SqlType): boolean {
  if (field.type === type) return true;
  return field.whole && (type === FIELD_TYPES.float || type === FIELD_TYPES.integer);
}

function put({ column, type, holdsWords }: FieldBuilder, row: number, field: PointField): void {
  if (column.length < row) {
    column.pushNulls(row - column.length);
  } else if (column.length > row) {
    // The line names this field twice, and the later value wins.
    if (column.remainders !== null) column.setRemainder(0);
    column.length = row;
  }
  if (holdsWords) return column.pushText(field.text);
  column.push(field.value);
  if (field.remainder !== 0 && type !== FIELD_TYPES.float) column.setRemainder(field.remainder);
}
