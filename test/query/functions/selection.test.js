import assert from 'node:assert/strict';
import fc from 'fast-check';
import t from 'tap';
import { Selectable } from '../../../dist/query/functions/aggregates/selection.js';

const spread = (least, span, length) =>
  Float64Array.from({ length }, (_, i) => least + ((i * 7919) % span));

t.test('any position has the value that a sort puts there', async (t) => {
  const run = fc.oneof(
    fc
      .tuple(
        fc.constantFrom(0, -40, 3000, 2 ** 31 - 50, -(2 ** 31), 2 ** 40),
        fc.constantFrom(1, 100, 4096, 4097),
        fc.constantFrom(3, 5000),
      )
      .map((shape) => spread(...shape)),
    fc.constantFrom(0.5, NaN, Infinity, -Infinity, 1e-300).map((value) => Float64Array.of(value)),
  );
  const property = fc.property(fc.array(run, { minLength: 1, maxLength: 4 }), (runs) => {
    const values = new Selectable();
    const repeated = runs.flatMap((each) => [each, each]);
    for (const each of repeated) values.pushRun(each, 0, each.length);
    const sorted = Float64Array.from(repeated.flatMap((each) => [...each])).sort();
    assert.equal(values.length, sorted.length);
    for (const share of [0, 0.3, 0.95, 1]) {
      const position = Math.floor(share * (sorted.length - 1));
      assert.equal(values.at(position), sorted[position]);
    }
  });
  t.doesNotThrow(() => fc.assert(property, { seed: 4, numRuns: 200 }));
});

t.test('whole numbers close together take no more memory as they come', async (t) => {
  const heldBy = (run) => {
    let heldBytes = 0;
    const values = new Selectable((sizeBytes) => (heldBytes += sizeBytes));
    for (let i = 0; i < 100; i++) values.pushRun(run, 0, run.length);
    return heldBytes;
  };
  t.ok(heldBy(spread(0, 100, 5000)) < 100_000);
  t.ok(heldBy(spread(0.5, 100, 5000)) >= 8 * 500_000);
});
