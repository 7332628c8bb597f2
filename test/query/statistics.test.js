import fc from 'fast-check';
import t from 'tap';
import { loadSeriesHash } from '../../dist/catalog/metric.js';
import { fingerprintOf } from '../../dist/query/statistics/normalize.js';
import { TimeSummary } from '../../dist/query/statistics/time-summary.js';

await loadSeriesHash();
const SEEDED = { seed: 10, numRuns: 300 };

t.test('constants, comments and lists leave the text', async (t) => {
  const cases = [
    ['SELECT 1, 2.5e-3, .5, -4, a - 4, t1.c2;', 'SELECT $1, $2, $3, $4, a - $5, t1.c2'],
    [`SELECT 'it''s', E'a\\'b', $x$ ' $x$::text, $7`, 'SELECT $1, $2, $3::text, $4'],
    ['-- a\nSELECT /* b /* c */ */\n\t"x""1\'" FROM t', 'SELECT "x""1\'" FROM t'],
    [
      'SELECT a IN (1, -2, 3), a IN (1, b), a IN (4)',
      'SELECT a IN ($1 /*, ... */), a IN ($2, b), a IN ($3)',
    ],
    [
      "INSERT INTO t VALUES (now(), 'a'), (now(), NULL) RETURNING 1",
      'INSERT INTO t VALUES (now(), $1) /*, ... */ RETURNING $2',
    ],
    [
      'SELECT f(1, 2) FROM t GROUP BY 1, g(a, 2), 3 + a ORDER BY 2 DESC, 1 LIMIT 5',
      'SELECT f($1, $2) FROM t GROUP BY 1, g(a, $3), $4 + a ORDER BY 2 DESC, 1 LIMIT $5',
    ],
    [
      `INSERT INTO "values" VALUES (-1, 'a'), (2, '), ('), (3, E'\\'), ('), ($1, f(4)), (5, 'b') ON CONFLICT DO NOTHING`,
      'INSERT INTO "values" VALUES ($1, $2) /*, ... */ ON CONFLICT DO NOTHING',
    ],
    ["ALTER USER a PASSWORD 'secret'", 'ALTER USER a PASSWORD $1'],
  ];
  for (const [sql, text] of cases) t.equal(fingerprintOf('sql', sql).text, text);
  t.equal(
    fingerprintOf(
      'sydraql',
      'select a from m where time > now() - 5m and h =~ /^w/ and time < 2026-01-01;',
    ).text,
    'select a from m where time > now() - $1 and h =~ $2 and time < $3',
  );
});

t.test('what makes two statements one', async (t) => {
  const id = (text, language = 'sql') => fingerprintOf(language, text).id;
  t.equal(id('select a from t where a in (1)'), id('SELECT  A FROM T WHERE a IN($1,$2)'));
  t.not(id('SELECT "a"'), id('SELECT "A"'));
  t.not(id('select a', 'sydraql'), id('select A', 'sydraql'));
  t.not(id('select a'), id('select a', 'sydraql'));
  const long = `SELECT ${'a, '.repeat(1000)}`;
  t.equal(fingerprintOf('sql', `${long}b`).text.length, 2048);
  t.not(id(`${long}b`), id(`${long}c`), 'they differ past the cut');
});

t.test('no part of any string is kept', async (t) => {
  const piece = fc.constantFrom(
    "'",
    '\\',
    '$$',
    '--',
    '/*',
    '"',
    ';',
    '\n',
    'é',
    'İ',
    '😀',
    'x',
    '1',
  );
  const ways = [
    (text) => `'${text.replaceAll("'", "''")}'`,
    (text) => `E'${text.replace(/['\\]/g, '\\$&')}'`,
    (text) => `$q$${text}$q$`,
  ];
  const property = fc.property(fc.array(piece), fc.constantFrom(...ways), (pieces, quote) => {
    const sql = `SELECT ${quote(pieces.join(''))} AS a`;
    return fingerprintOf('sql', sql).text === 'SELECT $1 AS a';
  });
  t.doesNotThrow(() => fc.assert(property, SEEDED));
});

t.test("a summary's figures are those of its durations", async (t) => {
  const durations = fc.array(fc.double({ min: 0.001, max: 1e6, noNaN: true }), {
    minLength: 1,
    maxLength: 400,
    size: 'max',
  });
  const near = (a, b) => Math.abs(a - b) <= 1e-6 * Math.max(1, b);
  const property = fc.property(durations, (all) => {
    const summary = new TimeSummary();
    for (const each of all) summary.add(each);
    const sorted = all.toSorted((a, b) => a - b);
    const mean = all.reduce((sum, each) => sum + each) / all.length;
    const variance = all.reduce((sum, each) => sum + (each - mean) ** 2, 0) / all.length;
    const ratio = summary.p99Ms / sorted[all.length - 1 - Math.floor(all.length / 100)];
    return (
      summary.minMs === sorted[0] &&
      summary.maxMs === sorted.at(-1) &&
      near(summary.meanMs, mean) &&
      near(summary.stddevMs, Math.sqrt(variance)) &&
      ratio > 0.999_999 &&
      ratio < 1.091
    );
  });
  t.doesNotThrow(() => fc.assert(property, SEEDED));
});
