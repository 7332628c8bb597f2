// Types as SQL spells them, for `regtype` and `format_type`.
import { SqlState, SydraError } from '../errors.js';
import { quoteIdentifier } from '../types/identifiers.js';
import { BPCHAR, typeByOid } from '../types/index.js';
import type { SqlType } from '../types/sql-type.js';
import { parseQualifiedName, type QualifiedName, splitNames } from './qualified-names.js';
import type { TypeEntry } from './type-entries.js';

/** The grammar's own spellings, by the name in `pg_type`. */
const SPELLINGS: Readonly<Record<string, string>> = {
  bool: 'boolean',
  int2: 'smallint',
  int4: 'int,integer',
  int8: 'bigint',
  float4: 'real',
  float8: 'float,double precision',
  numeric: 'dec,decimal',
  bpchar: 'char,character,nchar,national char,national character',
  varchar: 'char varying,character varying,nchar varying,national character varying',
  time: 'time without time zone',
  timetz: 'time with time zone',
  timestamp: 'timestamp without time zone',
  timestamptz: 'timestamp with time zone',
};

const BY_SPELLING = new Map(
  Object.entries(SPELLINGS).flatMap(([name, all]) => all.split(',').map((s) => [s, name] as const)),
);

const UNIT = '(year|month|day|hour|minute|second)';
const INTERVAL_FIELDS = new RegExp(`^interval ${UNIT}( to ${UNIT})?$`);
const MAX_FLOAT4_BITS = 24;
/** Far more than a name with its schema and modifier needs. It bounds the work of the patterns. */
const MAX_TYPE_NAME_LENGTH = 2000;

export interface TypeName extends QualifiedName {
  readonly isArray: boolean;
}

/** A modifier, as in `varchar(5)`, is read and dropped. */
export function parseTypeName(text: string, database: string): TypeName {
  const invalid = (): Error => new SydraError(SqlState.syntaxError, `invalid type name "${text}"`);
  if (text.length > MAX_TYPE_NAME_LENGTH) throw invalid();
  const element = text.trimEnd().replace(/(\s+array)?(\s*\[[\d\s]*\])*$/i, '');
  const isArray = element !== text.trimEnd();
  const [modifier = '', numbers] = /\(([\d\s,-]+)\)(?=[^"]*$)/.exec(element) ?? [];
  const name = modifier === '' ? element : element.replace(/\([\d\s,-]+\)(?=[^"]*$)/, ' ');

  const spelling = name.trim().replace(/\s+/g, ' ').toLowerCase();
  const builtIn =
    spelling === 'float' && Number(numbers) <= MAX_FLOAT4_BITS
      ? 'float4'
      : INTERVAL_FIELDS.test(spelling)
        ? 'interval'
        : BY_SPELLING.get(spelling);
  if (builtIn !== undefined) return { schema: 'pg_catalog', name: builtIn, isArray };
  if (splitNames(name, '.') === undefined) throw invalid();
  return { ...parseQualifiedName(name, database), isArray };
}

/** `modifier` is `null` where none is known, and -1 where it is known that there is none. */
export function formatSqlType(type: SqlType, modifier: number | null): string {
  if (type.element && !type.isVector) return `${formatSqlType(type.element, modifier)}[]`;
  if (modifier === null) return type.displayName;
  // A bare `character` would read back as `character(1)`.
  if (modifier < 0) return type === BPCHAR ? type.name : type.displayName;
  const suffix = type.formatModifier?.(modifier) ?? '';
  return type.displayName.replace(/( with(out)? time zone)?$/, (zone) => suffix + zone);
}

export function formatTypeEntry(entry: TypeEntry, modifier: number | null = null): string {
  const type = typeByOid(entry.oid);
  if (type !== undefined) return formatSqlType(type, modifier);
  if (entry.elementOid !== 0) return `${quoteIdentifier(entry.name.slice(1))}[]`;
  return quoteIdentifier(entry.name);
}
