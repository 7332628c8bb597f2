import type { Value } from '../../types/sql-type.js';
import type { Batch, Vector } from '../../vector.js';
import type { SystemColumn, SystemRelation } from '../shapes/shape.js';
import type { SystemCatalog } from '../system-catalog.js';

/** A column's value in every row, or how to find it for each. `undefined` is NULL. */
type Cell<T> = Value | ((item: T) => Value | undefined);

export type Cells<T> = Readonly<Record<string, Cell<T>>>;

export interface Rows {
  readonly items: readonly unknown[];
  readonly cells: Cells<never>;
  /** Columns that are computed afresh each time that they are taken. */
  readonly changing?: readonly string[];
}

/** How to find the rows of system relations, by their names. */
export type Contents = Readonly<Record<string, (catalog: SystemCatalog) => Rows>>;

/** A row for each item. A column with no cell is NULL, or, if it can't be, zero, false or empty. */
export function rowsOf<T>(items: readonly T[], cells: Cells<T>): Rows {
  return { items, cells };
}

export const NO_ROWS = rowsOf([], {});

function blank({ type, notNull }: SystemColumn): Value {
  if (!notNull) return null;
  if (type.element) return [];
  if (type.category === 'B') return false;
  return type.category === 'S' || type.category === 'Z' ? '' : 0;
}

function vectorOf(column: SystemColumn, { items, cells }: Rows): Vector {
  const cell = (cells[column.name] ?? blank(column)) as Cell<unknown>;
  if (typeof cell !== 'function') return { kind: 'constant', value: cell };
  const numbers = new Float64Array(items.length);
  for (let row = 0; row < items.length; row++) {
    const value = cell(items[row]);
    if (typeof value !== 'number') {
      return { kind: 'values', values: items.map((item) => cell(item) ?? null) };
    }
    numbers[row] = value;
  }
  return { kind: 'numbers', values: numbers, nulls: null };
}

/** A query reads a few of a catalog's many columns, so each is computed when it is first taken. */
export function batchOf(relation: SystemRelation, rows: Rows): Batch {
  for (const name of Object.keys(rows.cells)) {
    if (!relation.columns.some((column) => column.name === name)) {
      throw new Error(`${relation.name} has no column ${name}`);
    }
  }
  const columns: Vector[] = [];
  for (const [index, column] of relation.columns.entries()) {
    let vector: Vector | undefined;
    const get = rows.changing?.includes(column.name)
      ? (): Vector => vectorOf(column, rows)
      : (): Vector => (vector ??= vectorOf(column, rows));
    Object.defineProperty(columns, index, { get, enumerable: true });
  }
  return { rowCount: rows.items.length, columns };
}
