import t from 'tap';
import { readFloat } from '../../../dist/server/ingest/numbers.js';
import { seededRandom } from '../../support/random.js';

t.test('a decimal of any length reads as the nearest double', async (t) => {
  const random = seededRandom(11);
  const digits = (count) => Array.from({ length: count }, () => random.below(10)).join('');
  const halfway = () => {
    const odd = 2n ** 53n + 2n * BigInt(random.below(2 ** 30)) + 1n;
    const places = random.below(4);
    const text = String(odd * 5n ** BigInt(places) + BigInt(random.below(3) - 1));
    return `${text.slice(0, text.length - places)}.${text.slice(text.length - places)}`;
  };
  const wrong = [];
  for (let i = 0; i < Number(process.env.RANDOM_COUNT ?? 50_000); i++) {
    const texts = [
      String((random.next() - 0.5) * random.next() * 10 ** (random.below(24) - 6)),
      `${digits(random.below(20))}.${'0'.repeat(random.below(9))}${digits(1 + random.below(19))}`,
      halfway(),
    ];
    for (const text of texts)
      if (!Object.is(readFloat(Buffer.from(text), 0, text.length), Number(text))) wrong.push(text);
  }
  t.same(wrong.slice(0, 5), []);
});
