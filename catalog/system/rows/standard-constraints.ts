// What `information_schema` says of constraints. It counts each NOT NULL as a check.
import { PUBLIC } from '../built-in-objects.js';
import type { Attribute, Constraint } from '../relation-entries.js';
import type { SystemCatalog } from '../system-catalog.js';
import { type Cells, type Contents, rowsOf } from './rows.js';
import { naming, yesOrNo } from './standard-tables.js';

const TYPES = { p: 'PRIMARY KEY', u: 'UNIQUE', c: 'CHECK' } as const;

type Listed = Pick<Constraint, 'name' | 'on' | 'kind' | 'index'> & { readonly clause?: string };
type ColumnUse = Listed & { readonly column: Attribute; readonly position: number };

function withNotNulls({ objects }: SystemCatalog): Listed[] {
  const declared = objects.constraints.map((c) => ({ ...c, clause: `(${c.expression})` }));
  const notNulls = objects.attributes
    .filter(({ notNull, owner }) => notNull && owner.table)
    .map(({ owner, number, name }): Listed => ({
      name: `${PUBLIC.oid}_${owner.oid}_${number}_not_null`,
      on: owner,
      kind: 'c',
      clause: `${name} IS NOT NULL`,
    }));
  return [...declared, ...notNulls];
}

function keys({ objects }: SystemCatalog): Constraint[] {
  return objects.constraints.filter(({ kind }) => kind !== 'c');
}

function byColumn(constraints: readonly Constraint[]): ColumnUse[] {
  return constraints.flatMap((c) =>
    c.columns.map((column, i) => ({ ...c, column, position: i + 1 })),
  );
}

function constraintNames(catalog: SystemCatalog): Cells<Listed> {
  return naming('constraint', catalog, ({ name }: Listed) => ({ schema: PUBLIC, name }));
}

function names(catalog: SystemCatalog): Cells<Listed> {
  return { ...constraintNames(catalog), ...naming('table', catalog, (c: Listed) => c.on) };
}

export const STANDARD_CONSTRAINTS: Contents = {
  table_constraints: (catalog) =>
    rowsOf(withNotNulls(catalog), {
      ...names(catalog),
      constraint_type: (c) => TYPES[c.kind],
      is_deferrable: 'NO',
      initially_deferred: 'NO',
      enforced: 'YES',
      nulls_distinct: (c) => (c.kind === 'u' ? yesOrNo(!c.index?.index?.nullsEqual) : null),
    }),
  check_constraints: (catalog) =>
    rowsOf(
      withNotNulls(catalog).filter(({ kind }) => kind === 'c'),
      {
        ...constraintNames(catalog),
        check_clause: (c) => c.clause,
      },
    ),
  key_column_usage: (catalog) =>
    rowsOf(byColumn(keys(catalog)), {
      ...names(catalog),
      column_name: (use) => use.column.name,
      ordinal_position: (use) => use.position,
    }),
  constraint_column_usage: (catalog) =>
    rowsOf(byColumn(catalog.objects.constraints), {
      ...names(catalog),
      column_name: (use) => use.column.name,
    }),
  constraint_table_usage: (catalog) => rowsOf(keys(catalog), names(catalog)),
};
