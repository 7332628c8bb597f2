import { limitExceeded, LIMITS } from '../../catalog/limits.js';
import type { RelationDefinition } from '../../catalog/relation.js';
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
import type { Store, TableWrite, Write } from '../../storage/store.js';
import { BadLine } from './bad-line.js';
import { DeclaredRules } from './declared-rules.js';
import type { Point, PointField, Series } from './point.js';

/** A value and its NULL flag. */
const CELL_BYTES = 9;

interface FieldBuilder {
  readonly key: string;
  readonly type: SqlType;
  metric: MetricMetadata | undefined;
  readonly isNew: boolean;
  readonly column: ColumnBuffer;
}

/** Gathers the points of one request into typed columns. A point that it refuses leaves no trace. */
export class WriteBuilder {
  rowCount = 0;
  private readonly tables = new Map<string, TableBuilder>();
  private last: TableBuilder | undefined;
  private cells = 0;

  constructor(
    private readonly store: Store,
    private readonly database: string,
  ) {}

  add(point: Point): void {
    const name = point.series.table;
    let table = this.last?.name === name ? this.last : this.tables.get(name);
    if (table === undefined) {
      table = new TableBuilder(name, this.store.definitions.findRelation(this.database, name));
      this.tables.set(name, table);
    }
    this.last = table;
    const cellsBefore = table.cells;
    table.add(point);
    this.rowCount++;
    this.cells += table.cells - cellsBefore;
    if (this.cells * CELL_BYTES > LIMITS.writeBytes) {
      throw limitExceeded("the size in bytes of one request's rows as columns", LIMITS.writeBytes);
    }
  }

  finish(): Write {
    const tables = [...this.tables.values()].filter((table) => table.cells > 0);
    return { database: this.database, tables: tables.map((table) => table.finish()) };
  }
}

class TableBuilder {
  private rowCount = 0;
  private readonly time = new ColumnBuffer();
  private seriesOfRow = new Int32Array(16);
  private readonly series = new Map<Series, number>();
  private readonly fields = new Map<string, FieldBuilder>();
  /** The columns of the last point's fields, in its order, which the next is likely to share. */
  private targets: FieldBuilder[] = [];
  private readonly newTags = new Set<string>();
  private columnCount: number;
  private readonly stored: TableDefinition | undefined;
  private readonly rules: DeclaredRules | null;

  constructor(
    readonly name: string,
    stored: RelationDefinition | undefined,
  ) {
    if (stored?.kind === 'view') throw new BadLine(`"${name}" is a view`);
    this.stored = stored;
    this.rules = stored !== undefined && stored.revision > 0 ? new DeclaredRules(stored) : null;
    this.columnCount = stored?.columns.length ?? 1;
  }

  get cells(): number {
    return this.rowCount * (this.fields.size + 1);
  }

  add(point: Point): void {
    this.rules?.check(point);
    let series = this.series.get(point.series);
    const hasNewTags = series === undefined && point.series.foundIn !== this.stored;
    if (hasNewTags || !this.fitsTargets(point)) this.admit(point, hasNewTags);
    if (series === undefined) this.series.set(point.series, (series = this.series.size));

    const row = this.rowCount++;
    if (row === this.seriesOfRow.length) {
      this.seriesOfRow = copyInto(new Int32Array(2 * row), this.seriesOfRow);
    }
    this.seriesOfRow[row] = series;
    this.time.push(point.timeUs);
    if (point.nanoseconds !== 0) this.time.setRemainder(point.nanoseconds);
    for (let i = 0; i < point.fieldCount; i++) put(this.targets[i], row, point.fields[i]);
  }

  finish(): TableWrite {
    const { name: table, rowCount, seriesOfRow, time } = this;
    const fields = [...this.fields.values()];
    for (const { column } of fields) column.pushNulls(rowCount - column.length);
    return {
      table,
      revision: this.stored?.revision,
      rowCount,
      series: [...this.series.keys()],
      seriesOfRow,
      time,
      fields,
    };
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
    const tags = hasNewTags ? point.series.names.filter((name) => this.isNewTag(name)) : [];
    const newColumns = tags.length + [...added.values()].filter((field) => field.isNew).length;
    if (this.columnCount + newColumns > LIMITS.columnsPerTable) {
      const what = `the number of columns of "${this.name}"`;
      throw new BadLine(limitExceeded(what, LIMITS.columnsPerTable).message);
    }

    this.columnCount += newColumns;
    this.targets = targets;
    for (const name of tags) this.newTags.add(name);
    for (const [key, field] of added) this.fields.set(key, field);
    if (point.metric === undefined) return;
    for (const target of targets) {
      if (target.type.category === 'N') target.metric = { ...target.metric, ...point.metric };
    }
  }

  private isNewTag(name: string): boolean {
    if (this.newTags.has(name)) return false;
    return this.stored === undefined || findIngestColumn(this.stored, 'tag', name) === undefined;
  }

  private newField({ key, type }: PointField): FieldBuilder {
    const known = this.stored && findIngestColumn(this.stored, 'field', key);
    return {
      key,
      type: known === undefined ? type : columnType(known),
      metric: known?.metric,
      isNew: known === undefined,
      column: new ColumnBuffer(),
    };
  }
}

function fits(field: PointField, type: SqlType): boolean {
  if (field.type === type) return true;
  return field.whole && (type === FIELD_TYPES.float || type === FIELD_TYPES.integer);
}

function put({ column, type }: FieldBuilder, row: number, field: PointField): void {
  if (column.length < row) {
    column.pushNulls(row - column.length);
  } else if (column.length > row) {
    // The line names this field twice, and the later value wins.
    if (column.remainders !== null) column.setRemainder(0);
    column.length = row;
  }
  if (type === FIELD_TYPES.text) return column.pushText(field.text);
  column.push(field.value);
  if (field.remainder !== 0 && type === FIELD_TYPES.integer) column.setRemainder(field.remainder);
}
