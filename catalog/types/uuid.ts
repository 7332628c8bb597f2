import type { SqlType } from './sql-type.js';
import { STRING } from './text.js';
import { exactly, invalidSyntax } from './value-errors.js';

/** A hyphen may follow any group of four digits but the last. */
const DIGITS = /^(?:[\da-f]{4}-?){7}[\da-f]{4}$/;

function hyphenate(digits: string): string {
  return digits.replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
}

export const UUID: SqlType<string> = {
  ...STRING,
  oid: 2950,
  arrayOid: 2951,
  name: 'uuid',
  displayName: 'uuid',
  sizeBytes: 16,
  category: 'U',
  parse(text) {
    const bare = text.replace(/^\{(.*)\}$/, '$1').toLowerCase();
    if (!DIGITS.test(bare)) throw invalidSyntax('uuid', text);
    return hyphenate(bare.replaceAll('-', ''));
  },
  receive: (bytes) => hyphenate(exactly(bytes, 16).toString('hex')),
  send: (value) => Buffer.from(value.replaceAll('-', ''), 'hex'),
};
