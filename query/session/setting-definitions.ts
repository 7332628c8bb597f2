import { SqlState, SydraError, unsupported } from '../../catalog/errors.js';
import { LIMITS } from '../../catalog/limits.js';
import { splitNames } from '../../catalog/system/qualified-names.js';
import { PAGE_BYTES } from '../../catalog/system/sizes.js';
import type { SettingFacts } from '../../catalog/system/source.js';
import { findTimeZone } from '../../catalog/time/time-zone.js';
import {
  BOOLEAN,
  DURATION,
  integer,
  oneOf,
  only,
  spelled,
  text,
  type ValueKind,
} from './setting-values.js';

export { durationMs } from './setting-values.js';

export interface SettingDefinition extends SettingFacts {
  /** Whether the client is told its value at the start, and each time that it changes. */
  readonly reported: boolean;
}

/** A bare type makes the setting read-only. */
type Row = readonly [
  name: string,
  initial: string,
  kind: ValueKind | SettingFacts['type'],
  description: string,
];

const ON = only(BOOLEAN, /^on$/);
const OFF = only(BOOLEAN, /^off$/);
const C_LOCALE = spelled({ C: /^(C|POSIX)?$/ });
const ISOLATION = only(
  oneOf('serializable', 'repeatable read', 'read committed', 'read uncommitted'),
  /read/,
);
const MESSAGE_LEVEL = oneOf(
  ...'debug5 debug4 debug3 debug2 debug1 log notice warning error'.split(' '),
);
const INTERVAL_STYLE = oneOf('postgres', 'postgres_verbose', 'sql_standard', 'iso_8601');
const ENCODING = spelled({ UTF8: /^'?(utf-?8|unicode)'?$/i, SQL_ASCII: /^sql_ascii$/i });
const DATE_STYLE = spelled({ 'ISO, MDY': /^(iso|mdy|us)(\s*,\s*(iso|mdy|us))?$/i });

/** The names in `information_schema` must always be written with their schema. */
const SEARCH_PATH = text((value, name) => {
  const schemas = value.trim() === '' ? [] : splitNames(value, ',');
  if (schemas === undefined) return undefined;
  if (!schemas.includes('information_schema')) return value;
  throw unsupported(`${name} = '${value}'`);
});

// prettier-ignore
const BY_CATEGORY: Readonly<Record<string, readonly Row[]>> = {
  'Client Connection Defaults / Locale and Formatting': [
    ['client_encoding', 'UTF8', ENCODING, "The client's character set."],
    ['DateStyle', 'ISO, MDY', DATE_STYLE, 'How dates are written.'],
    ['extra_float_digits', '1', only(integer(-15, 3), /^[123]$/),
      'Above 0, floats are written in their shortest exact form.'],
    ['IntervalStyle', 'postgres', only(INTERVAL_STYLE, /^postgres$/), 'How intervals are written.'],
    ['lc_messages', 'C', C_LOCALE, 'The language of messages.'],
    ['lc_monetary', 'C', C_LOCALE, 'The locale of amounts of money.'],
    ['lc_numeric', 'C', C_LOCALE, 'The locale of formatted numbers.'],
    ['lc_time', 'C', C_LOCALE, 'The locale of formatted dates.'],
    ['TimeZone', 'UTC', text((value) => findTimeZone(value)?.name),
      'The zone in which times are read and written.'],
    ['timezone_abbreviations', 'Default', spelled({ Default: /^Default$/ }),
      'The set of zone abbreviations that input may use.'],
  ],
  'Client Connection Defaults / Statement Behavior': [
    ['bytea_output', 'hex', only(oneOf('escape', 'hex'), /^hex$/), 'How bytea is written.'],
    ['check_function_bodies', 'on', BOOLEAN, 'No effect: users define no functions.'],
    ['client_min_messages', 'notice', MESSAGE_LEVEL, 'The least important notices to send.'],
    ['default_table_access_method', 'heap', only(text(), /^heap$/),
      'The access method that the catalog names for tables.'],
    ['default_tablespace', '', only(text(), /^(pg_default)?$/), 'The tablespace of new tables.'],
    ['default_transaction_deferrable', 'off', BOOLEAN, 'No effect below the serializable level.'],
    ['default_transaction_isolation', 'read committed', ISOLATION,
      'The isolation level of new transactions.'],
    ['default_transaction_read_only', 'off', BOOLEAN, 'Whether new transactions are read-only.'],
    ['idle_in_transaction_session_timeout', '0', DURATION,
      'How long a client may idle in a transaction; 0 is for ever.'],
    ['idle_session_timeout', '0', DURATION, 'How long a client may idle; 0 is for ever.'],
    ['lock_timeout', '0', DURATION, 'How long a statement may wait for a lock; 0 is for ever.'],
    ['row_security', 'on', BOOLEAN, 'No effect: there are no row policies.'],
    ['search_path', '"$user", public', SEARCH_PATH, 'The schemas in which names are looked up.'],
    ['session_replication_role', 'origin', only(oneOf('origin', 'replica', 'local'), /^origin$/),
      'The part that the connection plays in replication.'],
    ['statement_timeout', '0', DURATION, 'How long a statement may run; 0 is for ever.'],
    ['transaction_deferrable', 'off', BOOLEAN, 'No effect below the serializable level.'],
    ['transaction_isolation', 'read committed', ISOLATION, "The transaction's isolation level."],
    ['transaction_read_only', 'off', BOOLEAN, 'Whether the transaction is read-only.'],
    ['xmloption', 'content', oneOf('content', 'document'), 'No effect: there is no xml type.'],
  ],
  'Connections and Authentication / Connection Settings': [
    ['max_connections', String(LIMITS.connections), 'integer', 'The most connections at once.'],
  ],
  'Preset Options': [
    ['block_size', String(PAGE_BYTES), 'integer', 'The bytes in a page of pg_class.relpages.'],
    ['data_checksums', 'on', 'bool', 'Whether stored data has checksums.'],
    ['in_hot_standby', 'off', 'bool', 'Whether the server is a standby.'],
    ['integer_datetimes', 'on', 'bool', 'Whether times are held as integers.'],
    ['is_superuser', 'on', 'bool', 'Whether the user is a superuser.'],
    ['lc_collate', 'C', 'string', 'The order of text.'],
    ['lc_ctype', 'C', 'string', 'The classes of characters.'],
    ['max_function_args', '100', 'integer', 'The most arguments that PostgreSQL allows a call.'],
    ['max_identifier_length', '63', 'integer', 'The longest name that PostgreSQL keeps whole.'],
    ['max_index_keys', '32', 'integer', 'The most columns that PostgreSQL allows an index.'],
    ['server_encoding', 'UTF8', 'string', "The server's character set."],
    ['server_version', '15.0', 'string', 'The PostgreSQL version that the server answers as.'],
    ['server_version_num', '150000', 'integer', 'That version as an integer.'],
  ],
  'Query Tuning / Other Planner Options': [
    ['jit', 'off', BOOLEAN, 'No effect: queries are never compiled to machine code.'],
  ],
  'Reporting and Logging / What to Log': [
    ['application_name', '', text(), 'Names the client.'],
  ],
  'Resource Usage / Memory': [
    ['max_prepared_transactions', '0', 'integer', 'There is no two-phase commit.'],
  ],
  'Version and Platform Compatibility / Other Platforms and Clients': [
    ['transform_null_equals', 'off', OFF, 'Whether "x = NULL" means "x IS NULL".'],
  ],
  'Version and Platform Compatibility / Previous PostgreSQL Versions': [
    ['array_nulls', 'on', ON, "Whether NULL in an array's text is a null element."],
    ['escape_string_warning', 'on', BOOLEAN, 'No effect while strings conform to the standard.'],
    ['quote_all_identifiers', 'off', OFF, 'Whether printed SQL quotes every name.'],
    ['standard_conforming_strings', 'on', ON, 'Whether a backslash in a string is itself.'],
    ['synchronize_seqscans', 'on', BOOLEAN, 'No effect: scans never join one another.'],
  ],
  'Write-Ahead Log / Settings': [
    ['synchronous_commit', 'on', oneOf('local', 'remote_write', 'remote_apply', 'on', 'off'),
      "No effect: every commit waits for the WAL, as the server's fsync policy says."],
  ],
};

const REPORTED = new Set(
  `application_name client_encoding DateStyle default_transaction_read_only in_hot_standby
  integer_datetimes IntervalStyle is_superuser server_encoding server_version
  standard_conforming_strings TimeZone`.split(/\s+/),
);

/** In order of name. */
export const SETTING_DEFINITIONS: readonly SettingDefinition[] = Object.entries(BY_CATEGORY)
  .flatMap(([category, rows]) =>
    rows.map(([name, initial, kind, description]) => ({
      name,
      initial,
      description,
      category,
      reported: REPORTED.has(name),
      ...(typeof kind === 'string' ? { type: kind } : kind),
    })),
  )
  .sort((left, right) => (left.name.toLowerCase() < right.name.toLowerCase() ? -1 : 1));

const BY_NAME = new Map(SETTING_DEFINITIONS.map((each) => [each.name.toLowerCase(), each]));

export function findSetting(name: string): SettingDefinition | undefined {
  return BY_NAME.get(name.toLowerCase());
}

export function unknownSetting(name: string): SydraError {
  return new SydraError(SqlState.undefinedObject, `unrecognized configuration parameter "${name}"`);
}
