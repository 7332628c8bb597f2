// A value is a string with one character for each byte, so it compares and hashes as it is.
import { SqlState, SydraError } from '../errors.js';
import type { SqlType } from './sql-type.js';
import { STRING } from './text.js';
import { invalidParameter } from './value-errors.js';

export function bytesOf(value: string): Buffer {
  return Buffer.from(value, 'latin1');
}

export function byteaOf(bytes: Buffer): string {
  return bytes.toString('latin1');
}

/** Pairs of digits, with any white space between the pairs. */
export function decodeHex(text: string): string {
  const stray = /[^\da-fA-F \t\r\n]/u.exec(text);
  if (stray) throw invalidParameter(`invalid hexadecimal digit: "${stray[0]}"`);
  const digits = text.replace(/([\da-fA-F]+)[ \t\r\n]*|[ \t\r\n]+/g, (_, run: string = '') => {
    if (run.length % 2 === 0) return run;
    throw invalidParameter('invalid hexadecimal data: odd number of digits');
  });
  return byteaOf(Buffer.from(digits, 'hex'));
}

/** Text in which `\\` is a backslash and `\ooo` any byte. */
export function decodeEscapes(text: string): string {
  return byteaOf(Buffer.from(text)).replace(/\\(\\|[0-3][0-7]{2})?/g, (_, escape?: string) => {
    if (escape === '\\') return escape;
    if (escape !== undefined) return String.fromCharCode(parseInt(escape, 8));
    throw new SydraError(SqlState.invalidTextRepresentation, 'invalid input syntax for type bytea');
  });
}

export const BYTEA: SqlType<string> = {
  ...STRING,
  oid: 17,
  arrayOid: 1001,
  name: 'bytea',
  displayName: 'bytea',
  category: 'U',
  parse: (text) => (text.startsWith('\\x') ? decodeHex(text.slice(2)) : decodeEscapes(text)),
  format: (value) => `\\x${bytesOf(value).toString('hex')}`,
  receive: byteaOf,
  send: bytesOf,
};
