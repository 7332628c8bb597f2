import assert from 'node:assert/strict';
import fc from 'fast-check';
import t from 'tap';
import { Decimal } from '../../../dist/catalog/types/decimal.js';
import { isPlainQuotient, writeQuotient } from '../../../dist/server/pgwire/number-text.js';

const upTo = (maxBits) =>
  fc
    .tuple(fc.maxSafeNat(), fc.integer({ min: 0, max: maxBits }))
    .map(([value, bits]) => value % 2 ** bits);

t.test('long division writes what numeric division gives', async (t) => {
  const property = fc.property(
    upTo(28),
    upTo(25),
    fc.integer({ min: -3, max: 300 }),
    fc.constantFrom(1, -1),
    (whole, divisor, rest, sign) => {
      const dividend = sign * (whole * divisor + rest) + 0;
      fc.pre(isPlainQuotient(dividend, divisor));
      const bytes = Buffer.alloc(48);
      assert.equal(
        bytes.toString('latin1', 0, writeQuotient(bytes, 0, dividend, divisor)),
        Decimal.fromInteger(dividend).divide(Decimal.fromInteger(divisor)).toString(),
      );
    },
  );
  t.doesNotThrow(() => fc.assert(property, { seed: 9, numRuns: 20_000 }));
});
