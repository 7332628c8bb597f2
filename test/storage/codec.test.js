import assert from 'node:assert/strict';
import fc from 'fast-check';
import t from 'tap';
import { BlockCodec, readPacked, readStatistics } from '../../dist/storage/codec/block.js';
import { ByteReader, ByteWriter } from '../../dist/storage/codec/bytes.js';
import { NumberCodec } from '../../dist/storage/codec/numbers.js';
import { countPresent } from '../../dist/storage/codec/packed-column.js';
import { ColumnBuffer } from '../../dist/storage/column.js';

const OPTIONS = { seed: 20261, numRuns: 300 };
const lane = (value) => fc.array(value, { minLength: 1, maxLength: 700, size: 'max' });

function runningSum(steps, start) {
  return steps.map((step) => (start += step));
}

/** Returns the encoded size, having checked that every bit comes back. */
function roundTrip(numbers) {
  const values = Float64Array.from(numbers);
  const out = new ByteWriter(8);
  new NumberCodec().encode(out, values, values.length);
  const input = new ByteReader(out.bytes);
  const decoded = new Float64Array(values.length).fill(7);
  new NumberCodec().decode(input, decoded, values.length);
  assert.deepEqual(new Uint32Array(decoded.buffer), new Uint32Array(values.buffer));
  assert.equal(input.position, out.length);
  return out.length;
}

const walks = fc
  .integer({ min: 0, max: 42 })
  .chain((bits) => lane(fc.maxSafeInteger().map((step) => step % 2 ** bits || 0)));
const starts = fc.constantFrom(0, -5, 2 ** 30 - 3000, -(2 ** 31), 1.7e15, 2 ** 53 - 2 ** 52);

const LANES = {
  'any doubles': lane(fc.double()),
  'any safe integers': lane(fc.maxSafeInteger()),
  'walks of every width': fc.tuple(walks, starts).map(([steps, start]) => runningSum(steps, start)),
  'accelerating series': walks.map((steps) => runningSum(runningSum(steps, 0), 0)),
  'multiples of a unit': walks.map((steps) => runningSum(steps, 3).map((value) => value * 1000)),
  decimals: fc
    .tuple(lane(fc.integer()), fc.integer({ min: 1, max: 20 }))
    .map(([digits, places]) => digits.map((each) => Number(`${each}e-${places}`))),
  'special values': lane(fc.constantFrom(0, -0, 1, NaN, Infinity, -Infinity, 5e-324, 2 ** 63)),
};

for (const [name, lanes] of Object.entries(LANES)) {
  t.test(`${name} keep every bit`, async (t) => {
    t.doesNotThrow(() =>
      fc.assert(
        fc.property(lanes, (numbers) => void roundTrip(numbers)),
        OPTIONS,
      ),
    );
  });
}

t.test('regular data is small', async (t) => {
  const series = (value) => Array.from({ length: 1024 }, (_, i) => value(i));
  t.ok(roundTrip(series((i) => 1.7e15 + i * 1e7)) < 40, 'evenly spaced times');
  t.ok(roundTrip(series((i) => i * i)) < 40, 'a steady acceleration');
  t.ok(roundTrip(series((i) => (2000 + ((i * 7) % 5)) / 100)) < 450, 'two-decimal readings');
});

t.test('a block keeps NULLs, remainders and text, and knows its statistics', async (t) => {
  const cells = (value) =>
    lane(fc.option(value, { freq: 3 })).filter((all) => all.some((v) => v !== null));
  const numbers = cells(fc.tuple(fc.integer(), fc.constantFrom(0, 0, -512, 999)));
  const property = fc.property(
    fc.oneof(numbers, cells(fc.string({ unit: 'grapheme' }))),
    (values) => {
      const column = new ColumnBuffer();
      for (const value of values) {
        if (value === null) column.pushNulls(1);
        else if (typeof value === 'string') column.pushText(value);
        else column.push(value[0]);
        if (Array.isArray(value) && value[1] !== 0) column.setRemainder(value[1]);
      }
      const out = new ByteWriter();
      new BlockCodec().encode(out, column);

      const read = new BlockCodec().decode(
        new ByteReader(out.bytes),
        values.length,
        new Float64Array(700),
      );
      const decoded = values.map((_, row) => {
        if (read.nulls?.[row]) return null;
        return (
          read.dictionary?.[read.values[row]] ?? [read.values[row], read.remainders?.[row] ?? 0]
        );
      });
      assert.deepEqual(decoded, values);

      const present = values.filter(Array.isArray).map(([value]) => value);
      if (present.length === 0) return;
      const { count, min, max, sum } = readStatistics(new ByteReader(out.bytes));
      const expected = [
        present.length,
        Math.min(...present),
        Math.max(...present),
        present.reduce((a, b) => a + b),
      ];
      assert.deepEqual([count, min, max, sum], expected);
    },
  );
  t.doesNotThrow(() => fc.assert(property, OPTIONS));
});

t.test('a packed block gives the totals of any of its rows', async (t) => {
  let packedCount = 0;
  const property = fc.property(
    fc.oneof(...Object.values(LANES), walks),
    fc.constantFrom(2, 11, Infinity),
    fc.nat(),
    fc.nat(),
    (numbers, nullEvery, a, b) => {
      const cells = numbers.map((value, row) => ((row + 1) % nullEvery === 0 ? null : value));
      const column = new ColumnBuffer();
      for (const cell of cells) {
        if (cell === null) column.pushNulls(1);
        else column.push(cell);
      }
      const out = new ByteWriter();
      new BlockCodec().encode(out, column);
      const [start, last] = [a % cells.length, b % cells.length].sort((x, y) => x - y);
      const packed = readPacked(new ByteReader(out.bytes), cells.length, last + 1);
      if (packed === null) return;

      packedCount++;
      const { lane, scale } = packed;
      const present = cells.slice(start, last + 1).filter((cell) => cell !== null);
      assert.equal(countPresent(packed, start, last + 1), present.length);
      if (present.length === 0) return;
      const from = countPresent(packed, 0, start);
      const sum = present.reduce((x, y) => x + y, 0);
      lane.summarize(from, from + present.length);
      assert.equal(lane.min / scale, Math.min(...present));
      assert.equal(lane.max / scale, Math.max(...present));
      assert.equal(lane.addTo(0, from, from + present.length, scale), sum);
      assert.ok(Math.max(-lane.min, lane.max) <= lane.magnitude);
      if (scale === 1 && lane.magnitude < 2 ** 40) assert.equal(lane.sum(present.length), sum);
    },
  );
  t.doesNotThrow(() => fc.assert(property, { ...OPTIONS, numRuns: 1500 }));
  t.ok(packedCount > 200, `${packedCount} of the blocks were packed`);
});
