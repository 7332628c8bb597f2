import { limitExceeded, LIMITS } from '../../catalog/limits.js';
import {
  findIngestColumn,
  type MetricMetadata,
  type TableDefinition,
} from '../../catalog/table.js';
import type { Store, Write } from '../../storage/store.js';
import { BadLine } from './bad-line.js';
import { DeclaredRules, hasDeclaredRules } from './declared-rules.js';
import { Lanes } from './lanes.js';
import type { Point } from './point.js';
import { TableBuilder } from './table-builder.js';
import type { TableExpressions } from './table-expressions.js';

/** A value and its NULL flag. */
const CELL_BYTES = 9;

/** Gathers the points of one request into typed columns. A point that it refuses leaves no trace. */
export class WriteBuilder {
  rowCount = 0;
  readonly newTables: string[] = [];
  private readonly tables = new Map<string, TableBuilder>();
  private readonly lanes = new Lanes();
  private last: TableBuilder | undefined;
  private cells = 0;

  constructor(
    private readonly store: Store,
    private readonly database: string,
    private readonly expressionsFor: (table: TableDefinition) => TableExpressions,
  ) {}

  /** Whether some row of a keyed table was given a default. */
  get hasDefaults(): boolean {
    for (const table of this.tables.values()) if (table.hasDefaults) return true;
    return false;
  }

  add(point: Point): void {
    const name = point.series.table;
    const table = this.last?.name === name ? this.last : (this.tables.get(name) ?? this.open(name));
    this.last = table;
    const cellsBefore = table.cells;
    table.add(point);
    this.rowCount++;
    this.cells += table.cells - cellsBefore;
    if (this.cells * CELL_BYTES > LIMITS.writeBytes) {
      throw limitExceeded("the size in bytes of one request's rows as columns", LIMITS.writeBytes);
    }
  }

  /** Adds to what is known of a table's `value`, after the points. It says whether there is one. */
  describe(name: string, metric: MetricMetadata): boolean {
    if (!this.tables.has(name)) {
      const stored = this.store.definitions.findRelation(this.database, name);
      if (stored?.kind !== 'table' || stored.view || !findIngestColumn(stored, 'field', 'value'))
        return false;
      this.tables.set(name, new TableBuilder(name, stored, null, this.lanes));
    }
    return this.tables.get(name)?.describe('value', metric) ?? false;
  }

  finish(): Write {
    const tables = [...this.tables.values()].filter((table) => table.changesAnything);
    return { database: this.database, tables: tables.map((table) => table.finish()) };
  }

  /** Takes the defaults back out of the finished write's rows that have a 1. */
  withdrawDefaults(table: string, rows: Uint8Array): void {
    this.tables.get(table)?.withdrawDefaults(rows);
  }

  private open(name: string): TableBuilder {
    const stored = this.store.definitions.findRelation(this.database, name);
    if (stored?.kind === 'view') throw new BadLine(`"${name}" is a view`);
    if (stored?.view) throw new BadLine(`cannot change materialized view "${name}"`);
    if (stored === undefined) this.newTables.push(name);
    const rules =
      stored && hasDeclaredRules(stored)
        ? new DeclaredRules(stored, this.expressionsFor(stored))
        : null;
    const table = new TableBuilder(name, stored, rules, this.lanes);
    this.tables.set(name, table);
    return table;
  }
}
