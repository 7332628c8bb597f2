import { isUtf8 } from 'node:buffer';
import { SqlState, SydraError } from '../errors.js';
import { compareText, indexAfter } from './code-points.js';
import type { SqlType } from './sql-type.js';
import { invalidParameter } from './value-errors.js';

const MAX_NAME_BYTES = 63;
const MAX_VARCHAR_LENGTH = 10_485_760;
/** A modifier is the length plus this. */
const MODIFIER_BIAS = 4;

function receiveText(bytes: Buffer): string {
  if (isUtf8(bytes) && !bytes.includes(0)) return bytes.toString();
  // Decoding replaces what is invalid, so the text's bytes part from the input's there.
  const repaired = Buffer.from(bytes.toString());
  const culprit = bytes.find((byte, index) => byte === 0 || byte !== repaired[index]) ?? 0xef;
  throw new SydraError(
    SqlState.characterNotInRepertoire,
    `invalid byte sequence for encoding "UTF8": 0x${culprit.toString(16).padStart(2, '0')}`,
  );
}

function cutToName(text: string): string {
  if (Buffer.byteLength(text) <= MAX_NAME_BYTES) return text;
  return text.slice(0, new TextEncoder().encodeInto(text, new Uint8Array(MAX_NAME_BYTES)).read);
}

const STRING = {
  sizeBytes: -1,
  category: 'S',
  preferred: false,
  parse: (text: string): string => text,
  format: (value: string): string => value,
  receive: receiveText,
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

export const VARCHAR: SqlType<string> = {
  ...STRING,
  oid: 1043,
  arrayOid: 1015,
  name: 'varchar',
  displayName: 'character varying',
  packModifier(numbers) {
    if (numbers.length !== 1) throw invalidParameter('invalid type modifier');
    const [length] = numbers;
    if (length < 1) throw invalidParameter('length for type varchar must be at least 1');
    if (length > MAX_VARCHAR_LENGTH) {
      throw invalidParameter(`length for type varchar cannot exceed ${MAX_VARCHAR_LENGTH}`);
    }
    return length + MODIFIER_BIAS;
  },
  applyModifier(value, modifier, explicit) {
    const length = modifier - MODIFIER_BIAS;
    if (length < 0 || value.length <= length) return value;
    const end = indexAfter(value, length);
    if (explicit || !/[^ ]/.test(value.slice(end))) return value.slice(0, end);
    const message = `value too long for type character varying(${length})`;
    throw new SydraError(SqlState.stringDataRightTruncation, message);
  },
};

export const NAME: SqlType<string> = {
  ...STRING,
  oid: 19,
  arrayOid: 1003,
  name: 'name',
  displayName: 'name',
  sizeBytes: MAX_NAME_BYTES + 1,
  parse: cutToName,
  receive(bytes) {
    if (bytes.length <= MAX_NAME_BYTES) return receiveText(bytes);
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
