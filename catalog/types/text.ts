import { SqlState, SydraError } from '../errors.js';
import { LIMITS } from '../limits.js';
import { compareText, countCharacters, indexAfter } from './code-points.js';
import type { SqlType } from './sql-type.js';
import { decodeUtf8 } from './utf8.js';
import { exactly, invalidParameter } from './value-errors.js';

/** Longer than PostgreSQL's 63, so that every name that ingest takes can be found in the catalog. */
const MAX_NAME_BYTES = LIMITS.nameBytes;
const MAX_VARCHAR_LENGTH = 10_485_760;
/** A modifier is the length plus this. */
const MODIFIER_BIAS = 4;

function cutToName(text: string): string {
  if (Buffer.byteLength(text) <= MAX_NAME_BYTES) return text;
  return text.slice(0, new TextEncoder().encodeInto(text, new Uint8Array(MAX_NAME_BYTES)).read);
}

/** What the types that hold a string share. */
export const STRING = {
  sizeBytes: -1,
  category: 'S',
  preferred: false,
  parse: (text: string): string => text,
  format: (value: string): string => value,
  receive: decodeUtf8,
  send: (value: string): Buffer => Buffer.from(value),
  compare: compareText,
  hashKey: (value: string): string => value,
} as const;

export const TEXT: SqlType<string> = {
  ...STRING,
  oid: 25,
  arrayOid: 1009,
  name: 'text',
  displayName: 'text',
  preferred: true,
};

/** The modifier of a type that is written with its greatest length in characters. */
function lengthModifier(
  keyword: string,
  displayName: string,
  fit: (value: string, length: number) => string,
): Pick<SqlType<string>, 'displayName' | 'packModifier' | 'formatModifier' | 'applyModifier'> {
  return {
    displayName,
    packModifier(numbers) {
      if (numbers.length !== 1) throw invalidParameter('invalid type modifier');
      const [length] = numbers;
      if (length < 1) throw invalidParameter(`length for type ${keyword} must be at least 1`);
      if (length > MAX_VARCHAR_LENGTH) {
        throw invalidParameter(`length for type ${keyword} cannot exceed ${MAX_VARCHAR_LENGTH}`);
      }
      return length + MODIFIER_BIAS;
    },
    formatModifier: (modifier) => (modifier > MODIFIER_BIAS ? `(${modifier - MODIFIER_BIAS})` : ''),
    applyModifier(value, modifier, explicit) {
      const length = modifier - MODIFIER_BIAS;
      if (length < 0) return value;
      if (value.length <= length) return fit(value, length);
      const end = indexAfter(value, length);
      if (explicit || !/[^ ]/.test(value.slice(end))) return fit(value.slice(0, end), length);
      const message = `value too long for type ${displayName}(${length})`;
      throw new SydraError(SqlState.stringDataRightTruncation, message);
    },
  };
}

export const VARCHAR: SqlType<string> = {
  ...STRING,
  oid: 1043,
  arrayOid: 1015,
  name: 'varchar',
  ...lengthModifier('varchar', 'character varying', (value) => value),
};

export function withoutPadding(text: string): string {
  let end = text.length;
  while (text[end - 1] === ' ') end--;
  return text.slice(0, end);
}

/** Padded with spaces to its length. The padding is printed, and otherwise means nothing. */
export const BPCHAR: SqlType<string> = {
  ...STRING,
  oid: 1042,
  arrayOid: 1014,
  name: 'bpchar',
  ...lengthModifier(
    'char',
    'character',
    (value, length) => value + ' '.repeat(length - countCharacters(value)),
  ),
  compare: (left, right) => compareText(withoutPadding(left), withoutPadding(right)),
  hashKey: withoutPadding,
};

/** One byte, as the catalog uses for flags. The zero byte is the empty string. */
export const CHAR: SqlType<string> = {
  ...STRING,
  oid: 18,
  arrayOid: 1002,
  name: 'char',
  displayName: '"char"',
  sizeBytes: 1,
  category: 'Z',
  parse: (text) =>
    charOfByte(
      /^\\[0-7]{3}$/.test(text) ? parseInt(text.slice(1), 8) : Buffer.from(text.slice(0, 2))[0],
    ),
  format: (value) => (value > '\x7f' ? `\\${value.charCodeAt(0).toString(8)}` : value),
  receive: (bytes) => charOfByte(exactly(bytes, 1)[0]),
  send: (value) => Buffer.of(value.charCodeAt(0) || 0),
};

export function charOfByte(byte = 0): string {
  return (byte & 0xff) === 0 ? '' : String.fromCharCode(byte & 0xff);
}

export const ACLITEM: SqlType<string> = {
  ...STRING,
  oid: 1033,
  arrayOid: 1034,
  name: 'aclitem',
  displayName: 'aclitem',
  sizeBytes: 12,
  category: 'U',
};

/** An expression in the catalog. Ours hold SQL text, which `pg_get_expr` hands on. */
export const PG_NODE_TREE: SqlType<string> = {
  ...STRING,
  oid: 194,
  name: 'pg_node_tree',
  displayName: 'pg_node_tree',
  category: 'Z',
};

export const NAME: SqlType<string> = {
  ...STRING,
  oid: 19,
  arrayOid: 1003,
  name: 'name',
  displayName: 'name',
  sizeBytes: 64,
  parse: cutToName,
  receive(bytes) {
    if (bytes.length <= MAX_NAME_BYTES) return decodeUtf8(bytes);
    throw new SydraError(SqlState.nameTooLong, 'identifier too long');
  },
};

/** The type of a quoted literal, or of NULL, until its use gives it another. */
export const UNKNOWN: SqlType<string> = {
  ...STRING,
  oid: 705,
  name: 'unknown',
  displayName: 'unknown',
  sizeBytes: -2,
  category: 'X',
};
