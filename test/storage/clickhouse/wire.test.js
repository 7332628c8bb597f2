import { deepStrictEqual } from 'node:assert';
import fc from 'fast-check';
import t from 'tap';
import { rowRange } from '../../../dist/catalog/vector.js';
import { SharedSequences } from '../../../dist/storage/clickhouse/definitions/sequences.js';
import {
  integerAt,
  readBlocks,
  textAt,
} from '../../../dist/storage/clickhouse/wire/native-reader.js';
import { encodeBlock } from '../../../dist/storage/clickhouse/wire/native-writer.js';
import { quote } from '../../../dist/storage/clickhouse/wire/quote.js';
import { ColumnBuffer } from '../../../dist/storage/column.js';

const SHAPES = [
  { name: 'n', type: 'Int64', nullable: true },
  { name: 's', type: 'String' },
];

function blockOf(rows) {
  const [numbers, texts] = SHAPES.map(() => new ColumnBuffer());
  for (const [number, text] of rows) {
    texts.pushText(text);
    if (number === null) numbers.pushNulls(1);
    else numbers.push(Number(number));
    if (number !== null) numbers.setRemainder(Number(number - BigInt(Number(number))));
  }
  return encodeBlock(SHAPES, [numbers, texts], rowRange(0, rows.length));
}

async function rowsOf(chunks) {
  const rows = [];
  for await (const {
    rowCount,
    columns: [numbers, texts],
  } of readBlocks(chunks)) {
    for (const row of rowRange(0, rowCount))
      rows.push([numbers.nulls?.[row] ? null : integerAt(numbers, row), textAt(texts, row)]);
  }
  return rows;
}

t.test('blocks are read back whole, however the answer is cut into chunks', async (t) => {
  const row = fc.tuple(
    fc.option(fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n)),
    fc.string({ unit: 'grapheme' }),
  );
  const property = fc.asyncProperty(
    fc.array(fc.array(row)),
    fc.integer({ min: 1, max: 200 }),
    async (blocks, size) => {
      const bytes = Buffer.concat(blocks.map(blockOf));
      const chunks = Array.from({ length: Math.ceil(bytes.length / size) }, (_, i) =>
        bytes.subarray(i * size, (i + 1) * size),
      );
      deepStrictEqual(
        await rowsOf(chunks),
        blocks.flat().map((each) => [...each]),
      );
    },
  );
  await t.resolves(fc.assert(property, { seed: 1 }));
});

t.test('an answer that fails part of the way is never taken for a whole one', async (t) => {
  const block = blockOf([[1n, 'one']]);
  for (let end = 1; end < block.length; end++)
    await t.rejects(rowsOf([block, block.subarray(0, end)]), /cut short/);
  await t.rejects(
    rowsOf([block, Buffer.from('Code: 241, e.displayText() = Memory limit\n')]),
    /^Code: 241.*Memory limit$/,
  );
});

t.test('quoted text has no quote or backslash of its own', async (t) => {
  t.equal(quote("a'\\\né`"), "'a\\x27\\x5c\\x0a\\xc3\\xa9\\x60'");
  t.equal(quote('a`b', '`'), '`a\\x60b`');
});

t.test('no two servers keep the same value of a sequence', async (t) => {
  const step = fc.tuple(fc.nat(2), fc.constantFrom(0, 1, 2, 700, 1500));
  const property = fc.property(fc.array(step, { maxLength: 60, size: 'max' }), (steps) => {
    const servers = [0, 1, 2].map(() => ({
      sequences: new SharedSequences(),
      read: 0,
      draw: undefined,
      values: [],
    }));
    const [log, kept] = [[], []];
    for (const [i, count] of steps) {
      const server = servers[i];
      const { sequences, values } = server;
      const readLog = () => {
        for (const [writer, change] of log.slice(server.read))
          sequences.apply(change, writer === i);
        server.read = log.length;
      };
      for (let n = 0; n < count; n++) {
        values.push((sequences.lastValue(1) ?? 0) + 1);
        server.draw = sequences.give(1, values.at(-1), server.draw);
      }
      readLog();
      if (count > 0 || server.draw === undefined) continue;
      const changes = sequences.plan(1, server.draw);
      if (changes !== undefined) kept.push(...values);
      log.push(...(changes ?? []).map((change) => [i, change]));
      readLog();
      [server.draw, values.length] = [undefined, 0];
    }
    return new Set(kept).size === kept.length;
  });
  t.doesNotThrow(() => fc.assert(property, { seed: 1, numRuns: 200 }));
});
