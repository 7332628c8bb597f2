import { SqlState, SydraError } from '../../../catalog/errors.js';
import { classSizeBytes, databaseSizeBytes } from '../../../catalog/system/sizes.js';
import { Decimal } from '../../../catalog/types/decimal.js';
import { INT8, NAME, NUMERIC, OID, REGCLASS, TEXT } from '../../../catalog/types/index.js';
import { fitsInt64, toInt64 } from '../../../catalog/types/int64.js';
import type { Int64 } from '../../../catalog/types/sql-type.js';
import type { CallContext, ScalarFunction } from '../scalar-function.js';
import { alsoNamed, contextual, pure } from '../scalars/define.js';
import { volatile } from '../traits.js';

const UNITS = ['bytes', 'kB', 'MB', 'GB', 'TB', 'PB'];
/** A size moves to the next unit once it is ten of them. */
const UNIT_LIMIT = 10n * 1024n;

function relationSize({ catalog }: CallContext, oid: number, fork = 'main'): number | null {
  if (!['main', 'fsm', 'vm', 'init'].includes(fork)) {
    throw new SydraError(SqlState.invalidParameterValue, `invalid fork name "${fork}"`);
  }
  const entry = catalog.objects.classes.get(oid);
  if (entry === undefined) return null;
  return fork === 'main' ? classSizeBytes(catalog.source.definitions, entry) : 0;
}

function databaseSize({ catalog }: CallContext, key: string | number): number | null {
  const { definitions } = catalog.source;
  const database = definitions.databases().find(({ id, name }) => key === id || key === name);
  if (database !== undefined) return databaseSizeBytes(definitions, database.name);
  if (typeof key === 'number') return null;
  throw new SydraError(SqlState.invalidCatalogName, `database "${key}" does not exist`);
}

/** `undefined` for a size that is shown in bytes, as it is. */
function inLargerUnit(bytes: bigint): string | undefined {
  const size = bytes < 0n ? -bytes : bytes;
  if (size < UNIT_LIMIT) return undefined;
  for (let power = 1; ; power++) {
    const rounded = ((size >> BigInt(10 * power - 1)) + 1n) / 2n;
    if (rounded < UNIT_LIMIT || power === UNITS.length - 1) {
      return `${bytes < 0n ? '-' : ''}${rounded} ${UNITS[power]}`;
    }
  }
}

function prettyNumeric(context: CallContext, size: Decimal): string {
  const text = NUMERIC.format(size, context);
  if (!size.isFinite()) return `${text} PB`;
  return inLargerUnit(size.coefficient / 10n ** BigInt(size.scale)) ?? `${text} bytes`;
}

function parseSize(text: string): Int64 {
  const unit = /[a-z]{0,6}$/i.exec(text.trimEnd())?.[0] ?? '';
  const number = Decimal.parse(
    text
      .trimEnd()
      .slice(0, -unit.length || undefined)
      .trim(),
  );
  const power = unit === '' ? 0 : UNITS.findIndex((u) => u.toLowerCase() === unit.toLowerCase());
  if (number === undefined || power < 0) {
    throw new SydraError(SqlState.invalidParameterValue, `invalid size: "${text}"`, {
      hint: `The units are ${UNITS.join(', ')}.`,
    });
  }
  const halves = (number.coefficient << BigInt(10 * power + 1)) / 10n ** BigInt(number.scale);
  const bytes = (halves + (halves < 0n ? -1n : 1n)) / 2n;
  if (fitsInt64(bytes)) return toInt64(bytes);
  throw new SydraError(SqlState.numericValueOutOfRange, 'bigint out of range');
}

export const SIZES: readonly ScalarFunction[] = [
  ...[
    ...alsoNamed(
      ['pg_table_size', 'pg_total_relation_size'],
      contextual('pg_relation_size', [REGCLASS], INT8, relationSize),
    ),
    contextual('pg_relation_size', [REGCLASS, TEXT], INT8, relationSize),
    // A table's series index is counted in the table.
    contextual('pg_indexes_size', [REGCLASS], INT8, ({ catalog }, oid) =>
      catalog.objects.classes.get(oid) ? 0 : null,
    ),
    contextual('pg_database_size', [NAME], INT8, databaseSize),
    contextual('pg_database_size', [OID], INT8, databaseSize),
  ].map(volatile),
  pure('pg_size_pretty', [INT8], TEXT, (size) => inLargerUnit(BigInt(size)) ?? `${size} bytes`),
  contextual('pg_size_pretty', [NUMERIC], TEXT, prettyNumeric),
  pure('pg_size_bytes', [TEXT], INT8, parseSize),
];
