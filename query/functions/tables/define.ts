// Builders for the tables of set-returning functions, which make strict entries.
import type { SqlType, Value } from '../../../catalog/types/sql-type.js';
import { RECORD } from '../../../catalog/types/record.js';
import type { CallContext } from '../scalar-function.js';
import type { TableFunction } from '../table-function.js';

type Types = readonly SqlType[];
type Arguments<P extends Types> = {
  -readonly [K in keyof P]: P[K] extends SqlType<infer T> ? T : never;
};
type Bind<P extends Types, Item> = (
  types: Types,
) => (context: CallContext, ...args: Arguments<P>) => Iterable<Item>;

/** A function whose rows have named columns. */
export function rowsOf<const P extends Types>(
  name: string,
  parameters: P,
  columns: NonNullable<TableFunction['columns']>,
  bind: Bind<P, readonly Value[]>,
): TableFunction {
  return {
    kind: 'table',
    name,
    parameters,
    result: columns.length === 1 ? columns[0].type : RECORD,
    columns,
    strict: true,
    bind: bind as unknown as TableFunction['bind'],
  };
}

/** A function that gives single values, in a column that is named after the call. */
export function setOf<const P extends Types>(
  name: string,
  parameters: P,
  result: SqlType,
  bind: Bind<P, Value>,
): TableFunction {
  const entry = rowsOf(name, parameters, [{ name, type: result }], (types) => {
    const values = bind(types);
    return function* (context, ...args) {
      for (const value of values(context, ...args)) yield [value];
    };
  });
  return { ...entry, columns: undefined };
}
