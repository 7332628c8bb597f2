import { deepStrictEqual } from 'node:assert';
import fc from 'fast-check';
import t from 'tap';
import { findTimeZone, UTC } from '../../dist/catalog/time/time-zone.js';
import { Decimal } from '../../dist/catalog/types/decimal.js';
import { arrayOf, typeByName, typeByOid } from '../../dist/catalog/types/index.js';
import { toInt64 } from '../../dist/catalog/types/int64.js';

const RUNS = { seed: 15, numRuns: 300 };
const bigints = (min, max) => fc.bigInt({ min, max }).map(toInt64);
const int64 = bigints(-(2n ** 63n) + 1n, 2n ** 63n - 1n);
const infinities = fc.constantFrom(Infinity, -Infinity);
const text = fc.string({ unit: fc.constantFrom(...'aNUL {},"\\\té😀') });
const timestamp = fc.oneof(
  bigints(-(2n * 10n ** 17n), 9n * 10n ** 18n),
  bigints(-(4n * 10n ** 15n), 4n * 10n ** 15n),
  infinities,
);

const VALUES = {
  bool: fc.boolean(),
  int2: fc.integer({ min: -32768, max: 32767 }),
  int4: fc.integer(),
  int8: int64,
  float4: fc.float(),
  float8: fc.double(),
  numeric: fc.oneof(
    fc.tuple(fc.bigInt(), fc.nat(90)).map(([digits, scale]) => Decimal.of(digits, scale)),
    fc.constantFrom(Decimal.NAN, Decimal.INFINITY, Decimal.NEGATIVE_INFINITY),
  ),
  text,
  varchar: text,
  name: text,
  bpchar: text,
  char: fc.nat(255).map((byte) => (byte === 0 ? '' : String.fromCharCode(byte))),
  bytea: fc.uint8Array().map((bytes) => Buffer.from(bytes).toString('latin1')),
  uuid: fc.uuid(),
  inet: fc
    .tuple(fc.oneof(fc.ipV4(), fc.ipV6()), fc.constantFrom('', '/0', '/24', '/32'))
    .map((parts) => typeByName('inet').parse(parts.join(''))),
  oid: bigints(0n, 2n ** 32n - 1n),
  xid: bigints(0n, 2n ** 32n - 1n),
  tid: bigints(0n, 2n ** 48n - 1n),
  pg_lsn: bigints(0n, 2n ** 64n - 1n),
  time: bigints(0n, 86_400_000_000n),
  date: fc.oneof(fc.integer({ min: -2_440_588, max: 2_000_000_000 }), infinities),
  timestamp,
  timestamptz: timestamp,
  interval: fc
    .tuple(fc.integer(), fc.integer(), int64)
    .map(([months, days, microseconds]) => ({ months, days, microseconds })),
};

const contexts = fc
  .constantFrom('UTC', 'America/New_York', 'Australia/Lord_Howe', '-3.5')
  .map((name) => ({ timeZone: findTimeZone(name), nowUs: 0 }));

for (const [name, values] of Object.entries(VALUES)) {
  const element = typeByName(name);
  const row = fc.array(fc.option(values), { minLength: 2, maxLength: 2 });
  const arrays = fc.oneof(fc.array(fc.option(values)), fc.array(row));
  for (const [type, arbitrary] of [
    [element, values],
    [arrayOf(element), arrays],
  ]) {
    t.test(`${type.name} survives its text and binary forms`, async (t) => {
      const property = fc.property(arbitrary, contexts, (value, context) => {
        deepStrictEqual(type.parse(type.format(value, context), context), value);
        deepStrictEqual(type.receive(type.send(value)), value);
      });
      t.doesNotThrow(() => fc.assert(property, RUNS));
      t.equal(typeByOid(type.oid), type);
    });
  }

  t.test(`${name} meets bad input with a SQLSTATE`, async (t) => {
    const pieces = [
      ...'0129-+:./ ,eTPjy{}"',
      '2024-01-02',
      'jan',
      'day',
      'pm',
      '99999999999999999999',
    ];
    const junk = fc.string({ unit: fc.constantFrom(...pieces) });
    const isClean = (read) => {
      try {
        return read() !== undefined;
      } catch (error) {
        return error.name === 'SydraError';
      }
    };
    const property = fc.property(junk, fc.uint8Array({ maxLength: 20 }), (input, bytes) =>
      [element, arrayOf(element)].every(
        (type) =>
          isClean(() => type.parse(input, { timeZone: UTC, nowUs: 0 })) &&
          isClean(() => type.receive(Buffer.from(bytes))),
      ),
    );
    t.doesNotThrow(() => fc.assert(property, { ...RUNS, numRuns: 1000 }));
  });
}

t.test('values that compare equal share a hash key', async (t) => {
  for (const [name, left, right] of [
    ['numeric', '1.50', '1.5'],
    ['float8', '0', '-0'],
    ['float8', 'NaN', 'nan'],
    ['bpchar', 'a', 'a  '],
    ['interval', '1 mon', '720 hours'],
    ['_numeric', '{1.0,NULL}', '{1,NULL}'],
  ]) {
    const type = typeByName(name);
    const values = [left, right].map((input) => type.parse(input, { timeZone: UTC, nowUs: 0 }));
    t.equal(type.compare(...values), 0, name);
    t.equal(new Set(values.map((value) => type.hashKey(value))).size, 1, name);
  }
});

t.test('text sorts as its UTF-8 bytes do', async (t) => {
  const words = fc.string({ unit: fc.constantFrom(...'aZé\uffff😀') });
  const property = fc.property(
    words,
    words,
    (a, b) => typeByName('text').compare(a, b) === Buffer.compare(Buffer.from(a), Buffer.from(b)),
  );
  t.doesNotThrow(() => fc.assert(property, RUNS));
});

t.test('a vector survives its text and binary forms', async (t) => {
  const type = typeByName('int2vector');
  for (const numbers of [[], [3, -1, 0]]) {
    t.strictSame(type.parse(type.format(numbers)), numbers);
    t.strictSame(type.receive(type.send(numbers)), numbers);
  }
});
