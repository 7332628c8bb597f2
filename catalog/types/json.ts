import { SqlState, SydraError } from '../errors.js';
import { foldJson, type JsonFold } from './json-reader.js';
import type { SqlType } from './sql-type.js';
import { TEXT } from './text.js';

const KEEP_NOTHING: JsonFold<null> = { scalar: () => null, array: () => null, object: () => null };

function validate(text: string): string {
  foldJson(text, KEEP_NOTHING);
  return text;
}

function refuseComparison(): never {
  const message = 'could not identify an equality operator for type json';
  throw new SydraError(SqlState.undefinedFunction, message);
}

/** A value is valid JSON text, exactly as it was written. */
export const JSON_TYPE: SqlType<string> = {
  oid: 114,
  arrayOid: 199,
  name: 'json',
  displayName: 'json',
  sizeBytes: -1,
  category: 'U',
  preferred: false,
  incomparable: true,
  parse: validate,
  format: (json) => json,
  receive: (bytes) => validate(TEXT.receive(bytes)),
  send: (json) => Buffer.from(json),
  compare: refuseComparison,
  hashKey: refuseComparison,
};
