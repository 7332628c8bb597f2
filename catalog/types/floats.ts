import { formatFloat4, formatFloat8 } from './float-text.js';
import { trimSpaces } from './spaces.js';
import type { SqlType } from './sql-type.js';
import { exactly, invalidSyntax, numberOutOfRange } from './value-errors.js';

const NUMBER = /^[+-]?(\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;

/** Reads the words for `NaN` and ±`Infinity`. */
export function parseNonFinite(word: string): number | undefined {
  if (/^nan$/i.test(word)) return NaN;
  if (!/^[+-]?inf(inity)?$/i.test(word)) return undefined;
  return word.startsWith('-') ? -Infinity : Infinity;
}

function parseFloatText(text: string, typeName: string, narrow: (value: number) => number): number {
  const trimmed = trimSpaces(text);
  const match = NUMBER.exec(trimmed);
  if (!match) {
    const special = /^[+-]nan$/i.test(trimmed) ? NaN : parseNonFinite(trimmed);
    if (special === undefined) throw invalidSyntax(typeName, text);
    return special;
  }
  const value = narrow(Number(trimmed));
  if (!Number.isFinite(value) || (value === 0 && /[1-9]/.test(match[1]))) {
    throw numberOutOfRange(`"${text}" is out of range for type ${typeName}`);
  }
  return value;
}

function compareFloats(left: number, right: number): number {
  if (left < right) return -1;
  if (left > right) return 1;
  return left === right ? 0 : Number(Number.isNaN(left)) - Number(Number.isNaN(right));
}

export function floatOverflow(): Error {
  return numberOutOfRange('value out of range: overflow');
}

export function floatUnderflow(): Error {
  return numberOutOfRange('value out of range: underflow');
}

export const FLOAT4: SqlType<number> = {
  oid: 700,
  arrayOid: 1021,
  name: 'float4',
  displayName: 'real',
  sizeBytes: 4,
  category: 'N',
  preferred: false,
  parse: (text) => parseFloatText(text, 'real', Math.fround),
  format: formatFloat4,
  receive: (bytes) => exactly(bytes, 4).readFloatBE(),
  send(value) {
    const bytes = Buffer.allocUnsafe(4);
    bytes.writeFloatBE(value);
    return bytes;
  },
  compare: compareFloats,
  hashKey: (value) => value + 0,
};

export const FLOAT8: SqlType<number> = {
  oid: 701,
  arrayOid: 1022,
  name: 'float8',
  displayName: 'double precision',
  sizeBytes: 8,
  category: 'N',
  preferred: true,
  parse: (text) => parseFloatText(text, 'double precision', Number),
  format: formatFloat8,
  receive: (bytes) => exactly(bytes, 8).readDoubleBE(),
  send(value) {
    const bytes = Buffer.allocUnsafe(8);
    bytes.writeDoubleBE(value);
    return bytes;
  },
  compare: compareFloats,
  hashKey: (value) => value + 0,
};
