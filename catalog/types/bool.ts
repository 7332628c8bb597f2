import { trimSpaces } from './spaces.js';
import type { SqlType } from './sql-type.js';
import { exactly, invalidSyntax } from './value-errors.js';

const TRUE_WORDS = new Set('t tr tru true y ye yes on 1'.split(' '));
const FALSE_WORDS = new Set('f fa fal fals false n no of off 0'.split(' '));

export const BOOL: SqlType<boolean> = {
  oid: 16,
  arrayOid: 1000,
  name: 'bool',
  displayName: 'boolean',
  sizeBytes: 1,
  category: 'B',
  preferred: true,
  parse(text) {
    const word = trimSpaces(text).toLowerCase();
    if (TRUE_WORDS.has(word)) return true;
    if (FALSE_WORDS.has(word)) return false;
    throw invalidSyntax('boolean', text);
  },
  format: (value) => (value ? 't' : 'f'),
  receive: (bytes) => exactly(bytes, 1)[0] !== 0,
  send: (value) => Buffer.of(Number(value)),
  compare: (left, right) => Number(left) - Number(right),
  hashKey: (value) => value,
};
