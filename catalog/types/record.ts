// Rows as values: `ROW(1, 'a')`, or a table's name in a select list.
import { SqlState, SydraError } from '../errors.js';
import { limitExceeded, LIMITS } from '../limits.js';
import { INT4 } from './integers.js';
import type { SqlType, Value, ValueContext } from './sql-type.js';

export class RecordValue {
  constructor(readonly values: readonly Value[]) {}
}

type Fields = NonNullable<SqlType['fields']>;

const NEEDS_QUOTES = /^$|[(),"\\ \t-\r]/;
const NULL_LENGTH = -1;

function refuse(action: string): () => never {
  return () => {
    const message = `${action} of anonymous composite types is not implemented`;
    throw new SydraError(SqlState.featureNotSupported, message);
  };
}

/** In a signature, it takes a record of any fields. */
export const RECORD: SqlType<RecordValue> = {
  oid: 2249,
  arrayOid: 2287,
  name: 'record',
  displayName: 'record',
  sizeBytes: -1,
  category: 'P',
  preferred: false,
  parse: refuse('input'),
  receive: refuse('input'),
  format: refuse('output'),
  send: refuse('output'),
  compare: refuse('comparison'),
  hashKey: refuse('comparison'),
};

/** Quotes double at each level of nesting, so a small record can have a vast text. */
function joinFields(fields: Fields, spell: (type: SqlType, index: number) => string): string {
  let length = 0;
  const parts = fields.map(({ type }, index) => {
    const part = spell(type, index);
    if ((length += part.length + 1) <= LIMITS.textBytes) return part;
    throw limitExceeded('the size of a record', LIMITS.textBytes);
  });
  return `(${parts.join(',')})`;
}

function format(fields: Fields, { values }: RecordValue, context: ValueContext): string {
  return joinFields(fields, (type, index) => {
    const value = values[index];
    if (value === null) return '';
    const text = type.format(value, context);
    if (!NEEDS_QUOTES.test(text)) return text;
    return `"${text.split('"').join('""').split('\\').join('\\\\')}"`;
  });
}

function hashKey(fields: Fields, { values }: RecordValue): string {
  return joinFields(fields, (type, index) => {
    const value = values[index];
    if (value === null) return '';
    const key = String(type.hashKey(value));
    return `${key.length}:${key}`;
  });
}

/** The number of fields, then each one's type OID, length and bytes. */
function send(fields: Fields, { values }: RecordValue): Buffer {
  const parts = [INT4.send(fields.length)];
  for (const [index, { type }] of fields.entries()) {
    const value = values[index];
    const bytes = value === null ? undefined : type.send(value);
    parts.push(INT4.send(type.oid), INT4.send(bytes?.length ?? NULL_LENGTH));
    if (bytes) parts.push(bytes);
  }
  return Buffer.concat(parts);
}

/** Field by field, with NULLs equal and last. */
function compare(fields: Fields, left: RecordValue, right: RecordValue): number {
  for (const [index, { type }] of fields.entries()) {
    const a = left.values[index];
    const b = right.values[index];
    const order =
      a === null || b === null ? Number(a === null) - Number(b === null) : type.compare(a, b);
    if (order !== 0) return order;
  }
  return 0;
}

// Types are compared by identity, so equal fields must give one object while anything holds it.
const liveTypes = new Map<string, WeakRef<SqlType<RecordValue>>>();
const collected = new FinalizationRegistry<string>((key) => {
  if (!liveTypes.get(key)?.deref()) liveTypes.delete(key);
});
const typeNumbers = new WeakMap<SqlType, number>();
let typeCount = 0;

/** An OID would not do: all records share one. */
function numberOf(type: SqlType): number {
  const number = typeNumbers.get(type) ?? typeCount++;
  typeNumbers.set(type, number);
  return number;
}

export function recordOf(given: Fields): SqlType<RecordValue> {
  const key = JSON.stringify(given.map(({ name, type }) => [name, numberOf(type)]));
  const known = liveTypes.get(key)?.deref();
  if (known) return known;
  const fields = given.map(({ name, type }) => ({ name, type }));
  const record: SqlType<RecordValue> = {
    ...RECORD,
    fields,
    incomparable: fields.some(({ type }) => type.incomparable ?? type.element?.incomparable),
    format: (value, context) => format(fields, value, context),
    send: (value) => send(fields, value),
    compare: (left, right) => compare(fields, left, right),
    hashKey: (value) => hashKey(fields, value),
  };
  liveTypes.set(key, new WeakRef(record));
  collected.register(record, key);
  return record;
}
