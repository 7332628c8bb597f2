import fc from 'fast-check';
import t from 'tap';
import { parseSeries } from '../../../dist/server/ingest/line-series.js';
import { newSeries } from '../../../dist/server/ingest/point.js';

/** No text has this tag, so nothing is read by likeness to it. */
const UNLIKE = newSeries('m', [['unlike', 'x']]);

function outcome(text, previous) {
  try {
    const { table, names, values } = parseSeries(text, previous);
    return JSON.stringify([table, names, values]);
  } catch (error) {
    return error.message;
  }
}

t.test('series with the same tag keys share one list of them', async (t) => {
  const first = parseSeries('cpu,dc=x,host=a', UNLIKE);
  const second = parseSeries('mem,dc=y=z,host=b', first);
  t.match(second, { table: 'mem', values: ['y=z', 'b'] });
  t.equal(second.names, first.names);
});

t.test('what a series means does not depend on the one before', async (t) => {
  const words = ['', 'a', 'b', 'ab', 'a=b', 'a,b', 'a\\,b', 'é'];
  const word = fc.constantFrom(...words);
  const keys = fc.uniqueArray(fc.constantFrom(...words.slice(1)), { maxLength: 2 });
  const ending = fc.constantFrom('', '', '', ',', ',a', ',a=b', ',c=d');
  const property = fc.property(keys, word, word, word, ending, (keys, table, one, two, ending) => {
    const previous = newSeries(
      'a',
      keys.map((key) => [key, 'x']),
    );
    const tags = previous.names.map((name, i) => `,${name}=${[one, two][i]}`);
    const text = table + tags.join('') + ending;
    return outcome(text, previous) === outcome(text, UNLIKE);
  });
  t.doesNotThrow(() => fc.assert(property, { seed: 1, numRuns: 5000 }));
});
