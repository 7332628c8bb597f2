// The functions from which PostgreSQL builds `information_schema`. Drivers call them too.
import * as measures from '../../../catalog/system/column-measures.js';
import {
  ANYARRAY,
  ANYELEMENT,
  arrayOf,
  INT4,
  OID,
  RECORD,
  TEXT,
  typeByOid,
} from '../../../catalog/types/index.js';
import type { SqlType, Value } from '../../../catalog/types/sql-type.js';
import type { ScalarFunction } from '../scalar-function.js';
import { pure } from '../scalars/define.js';
import type { TableFunction } from '../table-function.js';

function measuring<T extends number | string>(
  name: string,
  result: SqlType<T>,
  measure: (type: SqlType, modifier: number) => T | null,
): ScalarFunction {
  return pure(`information_schema._pg_${name}`, [OID, INT4], result, (oid, modifier) => {
    const type = typeByOid(oid);
    return type ? measure(type, modifier) : null;
  });
}

const EXPAND_ARRAY: TableFunction = {
  kind: 'table',
  name: 'information_schema._pg_expandarray',
  parameters: [ANYARRAY],
  result: RECORD,
  strict: true,
  columns: [
    { name: 'x', type: ANYELEMENT },
    { name: 'n', type: INT4 },
  ],
  // One subscript of an array of more dimensions is NULL.
  bind: () => (_, array) =>
    (array as readonly Value[]).map((item, i) => [Array.isArray(item) ? null : item, i + 1]),
};

const OPTIONS_TO_TABLE: TableFunction = {
  kind: 'table',
  name: 'pg_options_to_table',
  parameters: [arrayOf(TEXT)],
  result: RECORD,
  strict: true,
  columns: [
    { name: 'option_name', type: TEXT },
    { name: 'option_value', type: TEXT },
  ],
  bind: () => (_, options) =>
    (options as readonly Value[])
      .filter((option) => typeof option === 'string')
      .map((option) => {
        const [name, ...value] = option.split('=');
        return [name, value.length === 0 ? null : value.join('=')];
      }),
};

export const STANDARD_SUPPORT: readonly (ScalarFunction | TableFunction)[] = [
  measuring('char_max_length', INT4, measures.characterLength),
  measuring('char_octet_length', INT4, measures.octetLength),
  measuring('numeric_precision', INT4, measures.numericPrecision),
  measuring('numeric_precision_radix', INT4, measures.numericRadix),
  measuring('numeric_scale', INT4, measures.numericScale),
  measuring('datetime_precision', INT4, measures.datetimePrecision),
  measuring('interval_type', TEXT, measures.intervalFields),
  EXPAND_ARRAY,
  OPTIONS_TO_TABLE,
];
