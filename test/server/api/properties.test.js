import fc from 'fast-check';
import t from 'tap';
import { Clock } from '../../../dist/server/api/json/times.js';
import { startApiServer } from '../../support/api.js';

const seed = 6;

t.test('a time that was written reads back the same, in every precision', async (t) => {
  const times = fc.oneof(
    fc.bigInt({ min: -(9n * 10n ** 18n), max: 9n * 10n ** 18n }),
    fc
      .tuple(fc.bigInt({ min: -2000n, max: 2000n }), fc.bigInt({ min: 0n, max: 12n }))
      .map(([n, zeros]) => n * 10n ** zeros),
  );
  const property = fc.property(
    times,
    fc.constantFrom('s', 'ms', 'us', 'ns'),
    (timeNs, precision) => {
      const clock = new Clock(precision);
      const { text } = clock.json(new Clock('ns').instant(String(timeNs), 'time'));
      return typeof JSON.parse(text) === 'number' && clock.nanosecondsOf(text) === timeNs;
    },
  );
  t.doesNotThrow(() => fc.assert(property, { seed, numRuns: 5000 }));
});

t.test('whatever stands in place of a value, the answer is never a 5xx', async (t) => {
  const { api, write } = await startApiServer(t);
  await write('m,k=v value=1 1');
  const series = { metric: 'm', labels: { k: 'v' }, start: 0, end: 2, precision: 's' };
  const search = { labels: { k: 'v' }, limit: 5 };
  const aggregation = {
    bucketInterval: 5,
    requests: [{ field: 'value', type: 'SUM', alias: 'a' }],
  };
  const good = Object.entries({
    'query/range': series,
    'query/compare': { ...series, baseline_start: 0, baseline_end: 1, aggregate: 'avg' },
    'query/find': { ...search, op: 'or' },
    'series/find': { ...search, metric: 'm' },
    'metrics/health': { ...search, prefix: 'm', inactive_before_ts: 1 },
    'labels/values': { key: 'k', prefix: '', limit: 1 },
    'annotations/write': { ...series, kind: 'k', title: 't', message: 'm' },
    'annotations/query': { ...series, ...search, kind: 'k' },
    'command/sydra': {
      command: 'SELECT $1::timestamptz, $2::int[], $3::jsonb, $4::numeric',
      params: [1, [1], {}, 1],
    },
    'ts/sydra/grafana/query': {
      ...{ from: 0, to: 5000, maxDataPoints: 5 },
      targets: [{ refId: 'A', type: 'm', tags: { k: 'v' }, fields: ['value'], aggregation }],
    },
  });
  const places = (value, path = []) => [
    path,
    ...Object.entries(typeof value === 'object' ? value : {}).flatMap(([key, member]) =>
      places(member, [...path, key]),
    ),
  ];
  const cases = good.flatMap(([route, body]) =>
    places(body)
      .slice(1)
      .map((path) => ({ route, body, path })),
  );
  const edges =
    '1e99 -1e99 1e999 -0 0.5 9007199254740991 99999999999999999999 "\\ud800" "\\u0000" "__proto__" "0000-01-01T00:00:00Z" [[1],2]';
  const values = fc.oneof(fc.json({ maxDepth: 2 }), fc.constantFrom(...edges.split(' ')));
  const property = fc.asyncProperty(
    fc.constantFrom(...cases),
    values,
    async ({ route, body, path }, json) => {
      const changed = structuredClone(body);
      path.slice(0, -1).reduce((value, key) => value[key], changed)[path.at(-1)] = '@';
      return (
        (
          await api(
            route,
            JSON.stringify(changed).replace('"@"', () => json),
          )
        ).status < 500
      );
    },
  );
  await t.resolves(fc.assert(property, { seed, numRuns: 300 }));
});
