import { SqlState, SydraError, unsupported } from '../../catalog/errors.js';
import { findTimeZone } from '../../catalog/time/time-zone.js';

export interface SettingDefinition {
  readonly name: string;
  readonly initial: string;
  readonly description: string;
  /** Whether the client is told its value at the start, and each time that it changes. */
  readonly reported?: boolean;
  /** Gives a new value its canonical form, or `undefined` if it is not valid. Absent: read-only. */
  readonly accept?: (value: string, name: string) => string | undefined;
}

const BOOLEANS = new Map([
  ...['on', 'true', 'yes', '1'].map((word) => [word, 'on'] as const),
  ...['off', 'false', 'no', '0'].map((word) => [word, 'off'] as const),
]);

function anything(value: string): string {
  return value;
}

function oneOf(...choices: string[]): (value: string) => string | undefined {
  return (value) => choices.find((choice) => choice === value.toLowerCase());
}

/** For a setting of which only some values are built: the others are refused, never ignored. */
function only(pattern: RegExp, canonical?: string): SettingDefinition['accept'] {
  return (value, name) => {
    const spelled = BOOLEANS.get(value.toLowerCase()) ?? value;
    if (pattern.test(value) || pattern.test(spelled)) return canonical ?? value;
    throw unsupported(`${name} = '${value}'`);
  };
}

export const SETTING_DEFINITIONS: readonly SettingDefinition[] = [
  {
    name: 'application_name',
    initial: '',
    description: 'Names the client.',
    reported: true,
    accept: anything,
  },
  {
    name: 'client_encoding',
    initial: 'UTF8',
    description: "The client's character set.",
    reported: true,
    accept: (value, name) =>
      /^sql_ascii$/i.test(value)
        ? 'SQL_ASCII'
        : only(/^'?(utf-?8|unicode)'?$/i, 'UTF8')?.(value, name),
  },
  {
    name: 'client_min_messages',
    initial: 'notice',
    description: 'The least important notices to send.',
    accept: oneOf(
      'debug5',
      'debug4',
      'debug3',
      'debug2',
      'debug1',
      'log',
      'notice',
      'warning',
      'error',
    ),
  },
  {
    name: 'DateStyle',
    initial: 'ISO, MDY',
    description: 'How dates are written.',
    reported: true,
    accept: only(/^(iso|mdy|us)(\s*,\s*(iso|mdy|us))?$/i, 'ISO, MDY'),
  },
  {
    name: 'default_transaction_isolation',
    initial: 'read committed',
    description: 'The isolation level of new transactions.',
    accept: only(/^read (un)?committed$/i),
  },
  {
    name: 'default_transaction_read_only',
    initial: 'off',
    description: 'Whether new transactions are read-only.',
    reported: true,
    accept: only(/^off$/, 'off'),
  },
  {
    name: 'extra_float_digits',
    initial: '1',
    description: 'Above 0, floats are written in their shortest exact form.',
    accept: only(/^[123]$/),
  },
  {
    name: 'in_hot_standby',
    initial: 'off',
    description: 'Whether the server is a standby.',
    reported: true,
  },
  {
    name: 'integer_datetimes',
    initial: 'on',
    description: 'Whether times are held as integers.',
    reported: true,
  },
  {
    name: 'IntervalStyle',
    initial: 'postgres',
    description: 'How intervals are written.',
    reported: true,
    accept: only(/^postgres$/i, 'postgres'),
  },
  {
    name: 'is_superuser',
    initial: 'on',
    description: 'Whether the user is a superuser.',
    reported: true,
  },
  { name: 'lc_collate', initial: 'C', description: 'The order of text.' },
  { name: 'lc_ctype', initial: 'C', description: 'The classes of characters.' },
  {
    name: 'max_identifier_length',
    initial: '63',
    description: 'The longest name that PostgreSQL keeps whole.',
  },
  {
    name: 'search_path',
    initial: '"$user", public',
    description: 'The schemas in which names are looked up.',
    accept: only(/\bpublic\b/),
  },
  {
    name: 'server_encoding',
    initial: 'UTF8',
    description: "The server's character set.",
    reported: true,
  },
  {
    name: 'server_version',
    initial: '15.0',
    description: 'The PostgreSQL version that the server answers as.',
    reported: true,
  },
  { name: 'server_version_num', initial: '150000', description: 'That version as an integer.' },
  {
    name: 'standard_conforming_strings',
    initial: 'on',
    description: 'Whether a backslash in a string is itself.',
    reported: true,
    accept: only(/^on$/, 'on'),
  },
  {
    name: 'TimeZone',
    initial: 'UTC',
    description: 'The zone in which times are read and written.',
    reported: true,
    accept: (value) => findTimeZone(value)?.name,
  },
  {
    name: 'transaction_isolation',
    initial: 'read committed',
    description: "The transaction's isolation level.",
    accept: only(/^read (un)?committed$/i),
  },
  {
    name: 'transaction_read_only',
    initial: 'off',
    description: 'Whether the transaction is read-only.',
    accept: only(/^off$/, 'off'),
  },
];

const BY_NAME = new Map(SETTING_DEFINITIONS.map((each) => [each.name.toLowerCase(), each]));

export function findSetting(name: string): SettingDefinition | undefined {
  return BY_NAME.get(name.toLowerCase());
}

export function unknownSetting(name: string): SydraError {
  return new SydraError(SqlState.undefinedObject, `unrecognized configuration parameter "${name}"`);
}
