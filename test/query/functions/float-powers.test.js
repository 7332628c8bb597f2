import { Decimal } from 'decimal.js';
import fc from 'fast-check';
import t from 'tap';
import { exp, ln, pow } from '../../../dist/query/functions/scalars/float-powers.js';

const Exact = Decimal.clone({ precision: 40 });
const exact = (value) => new Exact(value.toExponential(60));
const thousandths = (min, max) => fc.integer({ min, max }).map((count) => count / 1000);

t.test('exp, ln and pow give the nearest double', async (t) => {
  const property = fc.property(
    thousandths(1, 1e9),
    thousandths(-40_000, 40_000),
    (x, y) =>
      exp(y) === exact(y).exp().toNumber() &&
      ln(x) === exact(x).ln().toNumber() &&
      pow(x, y) === exact(x).pow(exact(y)).toNumber(),
  );
  t.doesNotThrow(() => fc.assert(property, { seed: 15, numRuns: 300 }));
});
