import t from 'tap';
import { refuses, startApiServer } from '../../support/api.js';

const BASE = 'ts/sydra/grafana';

async function setUp(t) {
  const server = await startApiServer(t);
  await server.write(
    [
      'My\\ "cpu,host=a v=1,n=10i,up=t,note="x" 1000',
      'My\\ "cpu,host=b v=2,n=20i 1500',
      'My\\ "cpu,host=a v=6,n=30i 7000',
    ],
    'precision=ms',
  );
  const query = async (target, more) => {
    const targets = [{ refId: 'A', type: 'My "cpu', ...target }];
    return (await server.ask(`${BASE}/query`, { from: 1000, to: 7000, targets, ...more })).results
      .A;
  };
  return {
    ...server,
    query,
    values: async (...given) => (await query(...given)).frames[0].data.values,
  };
}

t.test('health and metadata', async (t) => {
  const { api, ask, sql } = await setUp(t);
  await sql('CREATE TABLE lookup (n int)');
  t.strictSame(await ask(`${BASE}/health`), { status: 'ok', database: 'sydra' });
  t.strictSame(await ask(`${BASE}/metadata`), {
    types: [
      {
        name: 'My "cpu',
        fields: [
          { name: 'v', dataType: 'DOUBLE' },
          { name: 'n', dataType: 'LONG' },
          { name: 'up', dataType: 'BOOLEAN' },
          { name: 'note', dataType: 'STRING' },
        ],
        tags: [{ name: 'host', dataType: 'STRING' }],
      },
    ],
    aggregationTypes: ['SUM', 'AVG', 'MIN', 'MAX', 'COUNT'],
  });
  for (const [route, body] of [['health'], ['metadata'], ['query', { targets: [] }]])
    t.match(await api(`ts/none/grafana/${route}`, body), {
      status: 404,
      json: { code: 'database_not_found' },
    });
});

t.test('without aggregation the points are raw', async (t) => {
  const { query, values } = await setUp(t);
  t.strictSame(await query({ fields: ['v', 'up', 'host'], datasource: { uid: 'x' } }), {
    frames: [
      {
        schema: {
          fields: [
            { name: 'time', type: 'time' },
            { name: 'v', type: 'number' },
            { name: 'up', type: 'boolean' },
            { name: 'host', type: 'string' },
          ],
        },
        data: {
          values: [
            [1000, 1500, 7000],
            [1, 2, 6],
            [true, null, null],
            ['a', 'b', 'a'],
          ],
        },
      },
    ],
  });
  t.strictSame(await values({ tags: { host: 'b' } }), [[1500], ['b'], [2], [20], [null], [null]]);
  t.strictSame(await values({ fields: ['v'] }, { from: '1001', to: '1970-01-01T00:00:06Z' }), [
    [1500],
    [2],
  ]);
  t.strictSame(await values({ fields: ['v'], tags: { host: "a' OR ''='" } }), [[], []]);
});

t.test('buckets count from 1970, and default to the width of a point', async (t) => {
  const { query, values } = await setUp(t);
  const requests = ['SUM', 'AVG', 'MIN', 'MAX', 'COUNT'].map((type) => ({ field: 'n', type }));
  requests[0].alias = 'total';
  const [{ schema, data }] = (await query({ aggregation: { bucketInterval: 7000, requests } }))
    .frames;
  t.strictSame(
    schema.fields.map(({ name }) => name),
    ['time', 'total', 'n_avg', 'n_min', 'n_max', 'n_count'],
  );
  t.strictSame(data.values, [
    [0, 7000],
    [30, 30],
    [15, 30],
    [10, 30],
    [20, 30],
    [2, 1],
  ]);
  const aggregation = { requests: [{ field: 'v', type: 'AVG' }] };
  t.strictSame(await values({ aggregation }, { maxDataPoints: 3 }), [
    [0, 6000],
    [1.5, 6],
  ]);
  t.strictSame(await values({ aggregation }, { maxDataPoints: 1e6 }), [
    [1000, 1500, 7000],
    [1, 2, 6],
  ]);
});

t.test('tables made in SQL, long frames and values that are no numbers', async (t) => {
  const { sql, values } = await setUp(t);
  await sql(`CREATE TABLE pg_class (ts timestamp, f float8);
    INSERT INTO public.pg_class SELECT 'epoch'::timestamp + i * interval '1 ms', i FROM generate_series(0, 9999) i;
    UPDATE public.pg_class SET f = 'NaN' WHERE f = 1`);
  const [times, numbers] = await values({ type: 'pg_class' }, { from: undefined, to: undefined });
  t.ok(times.length === 10_000 && times.every((time, i) => time === i));
  t.strictSame(numbers.slice(0, 3), [0, null, 2]);
  const aggregation = { bucketInterval: 5000, requests: [{ field: 'f', type: 'COUNT' }] };
  t.strictSame(await values({ type: 'pg_class', aggregation }), [
    [0, 5000],
    [4000, 2001],
  ]);
});

t.test('a wrong target leaves the others, and a wrong request is refused', async (t) => {
  const { api, ask } = await setUp(t);
  const type = 'My "cpu';
  const sum = (field, kind = 'SUM') => ({
    type,
    aggregation: { requests: [{ field, type: kind }] },
  });
  const targets = [
    { type: 'none' },
    { type, fields: ['x'] },
    { type, tags: { y: '1' } },
    sum('note'),
    sum('v'),
  ];
  const { results } = await ask(`${BASE}/query`, {
    ...{ from: 0, to: 9000 },
    targets: targets.map((target, i) => ({ ...target, refId: 'ABCDE'[i] })),
  });
  t.match(results, {
    A: { error: /no table "none"/, frames: { length: 0 } },
    B: { error: /no column "x"/ },
    C: { error: /no column "y"/ },
    D: { error: /sum\(text\)/ },
    E: { error: undefined, frames: { length: 1 } },
  });
  await refuses(t, api, `${BASE}/query`, [
    [{}, /"targets" is required/],
    [
      { targets: [sum('v', 'MEDIAN')] },
      /"targets\[0\].aggregation.requests\[0\].type" must be one of SUM/,
    ],
    [{ targets: [{ type }, { type }] }, /"refId" of its own/],
    [{ from: 2, to: 1, targets: [] }, /"from" is after "to"/],
    [{ targets: Array(101).fill({ type }) }, /limit of 100 items/],
  ]);
});

t.test('frames count against the memory of queries', async (t) => {
  const { api, ask, sql } = await startApiServer(t, { mem_limit_bytes: 16 * 1024 * 1024 });
  await sql(`CREATE TABLE wide (time timestamptz, s text);
    INSERT INTO wide SELECT to_timestamp(i), repeat('x', 1000) FROM generate_series(1, 1000) i`);
  const targets = (count) =>
    Array.from({ length: count }, (_, i) => ({ refId: `${i}`, type: 'wide' }));
  t.match(await api(`${BASE}/query`, { targets: targets(20) }), {
    status: 503,
    json: { code: 'overloaded' },
  });
  t.match(await ask(`${BASE}/query`, { targets: targets(2) }), {
    results: { 1: { frames: { length: 1 } } },
  });
});
