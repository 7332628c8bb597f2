import { deepStrictEqual } from 'node:assert';
import fc from 'fast-check';
import t from 'tap';
import { civilFromDays, daysFromCivil } from '../../dist/catalog/time/calendar.js';
import { findTimeZone } from '../../dist/catalog/time/time-zone.js';
import { floorDivide, remainderInt64 } from '../../dist/catalog/types/int64.js';

t.test('the calendar agrees with Date over a whole cycle, on both sides of year 0', async (t) => {
  const wrong = [];
  for (let days = -800_000; days < -650_000; days++) {
    const date = new Date(days * 86_400_000);
    const { year, month, day } = civilFromDays(days);
    const agrees =
      year === date.getUTCFullYear() &&
      month === date.getUTCMonth() + 1 &&
      day === date.getUTCDate();
    if (!agrees || daysFromCivil(year, month, day) !== days) wrong.push(days);
  }
  t.same(wrong, []);
});

t.test('division of safe integers is exact up to the last of them', async (t) => {
  const property = fc.property(fc.maxSafeInteger(), fc.maxSafeNat(), (value, size) => {
    const [a, b] = [BigInt(value), BigInt(size || 1)];
    deepStrictEqual(remainderInt64(value, size || 1), Number(a % b));
    deepStrictEqual(floorDivide(value, size || 1), Number(a / b - (a % b < 0n ? 1n : 0n)));
  });
  t.doesNotThrow(() => fc.assert(property, { seed: 15, numRuns: 2000 }));
});

t.test('zones have the names and offsets that PostgreSQL gives them', async (t) => {
  const july = Date.UTC(2020, 6, 1) / 1000;
  for (const [given, name, hours] of [
    ['utc', 'UTC', 0],
    ['asia/kolkata', 'Asia/Kolkata', 5.5],
    ['us/eastern', 'US/Eastern', -4],
    ['GMT+2', 'GMT+2', -2],
    ['utc-3', 'UTC-3', 3],
    ['5.5', '<+05:30>-05:30', 5.5],
  ]) {
    const zone = findTimeZone(given);
    t.same([zone.name, zone.offsetAt(july) / 3600], [name, hours]);
  }
  for (const name of ['nope', 'PST', '200']) t.equal(findTimeZone(name), undefined);
});

t.test('an offset changes at the exact second', async (t) => {
  const zone = findTimeZone('Europe/Berlin');
  const change = Date.UTC(2024, 2, 31, 1) / 1000;
  t.same([zone.offsetAt(change - 1), zone.offsetAt(change)], [3600, 7200]);
});
