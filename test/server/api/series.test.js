import { gzipSync } from 'node:zlib';
import t from 'tap';
import { refuses, startApiServer } from '../../support/api.js';

/** As libxxhash 0.8.1 gives them. */
const IDS = {
  temp: '8600595951410718053',
  a: '15423329461384332821',
  b: '16211450565754972657',
  c: '2279063173357741727',
  odd: '1806845470652314438',
};
const A = { metric: 'cpu.usage', labels: { host: 'a', dc: 'eu' } };
const ALL = { start: 0, end: 1000 };

async function setUp(t) {
  const server = await startApiServer(t);
  await server.write([
    'cpu,host=a,dc=eu idle=9i,note="x" 5',
    'cpu,host=a,dc=eu usage=3 30',
    'cpu,host=a,dc=eu usage=1.5 10',
    'cpu,host=a,dc=eu usage=2 20',
    'cpu,host=a,dc=eu idle=8i 40',
    'cpu,host=b,dc=us usage=7 15',
    'cpu,host=c usage=8 100',
    'cpu,host=d idle=1i 50',
    'temp value=21 10',
  ]);
  return server;
}

t.test('query/range gives one series, however it is named', async (t) => {
  const { api, ask, post, url } = await setUp(t);
  const expected = [
    { ts: 10, value: 1.5 },
    { ts: 20, value: 2 },
  ];
  const range = { start: 10, end: 20 };
  const labels = encodeURIComponent(JSON.stringify(A.labels));
  for (const stored of ['in memory', 'in segments']) {
    for (const [route, body] of [
      ['query/range', { ...A, ...range }],
      ['query/range', { series: A.metric, tags: A.labels, ...range, precision: null }],
      ['query/range', { series_id: IDS.a, ...range }],
      ['query/range', `{"series_id":${IDS.a},"start":1e1,"end":"20"}`],
      ['query/range', { ...A, start: '1970-01-01T01:00:10+01:00', end: '1970-01-01T00:00:29.9Z' }],
      [`query/range?series_id=${IDS.a}&start=10&end=20`],
      [`query/range?metric=cpu.usage&labels=${labels}&start=10&end=20`],
      [`query/range?series=cpu.usage&tags=${labels}&start=10&end=20&db=sydra`],
    ])
      t.strictSame(await ask(route, body), expected, stored);
    await post('/__admin/flush');
  }
  t.equal(
    (await ask('query/range', { ...A, ...ALL })).length,
    3,
    'rows without the field are no points',
  );
  t.strictSame(await ask('query/range', { metric: 'temp', ...ALL }), [{ ts: 10, value: 21 }]);
  t.strictSame(await ask('query/range', { series_id: IDS.c, ...ALL }), [{ ts: 100, value: 8 }]);
  for (const unknown of [
    { metric: 'cpu.usage', labels: { host: 'a' } },
    { metric: 'cpu.usage', labels: { host: 'c', rack: '1' } },
    { metric: 'cpu.note', labels: A.labels },
    { metric: 'none' },
    { series_id: '18446744073709551615' },
  ])
    t.strictSame(await ask('query/range', { ...unknown, ...ALL }), []);

  const body = JSON.stringify({ ...A, ...range });
  t.strictSame(
    (await api('query/range', gzipSync(body), { 'content-encoding': 'gzip' })).json,
    expected,
  );
  t.strictSame(await ask('query/range', Buffer.from(`\ufeff${body}\r\n`, 'utf16le')), expected);
  t.equal(
    (await fetch(`${url}/api/v1/query/range?metric=temp&start=0&end=1`, { method: 'HEAD' })).status,
    200,
  );
});

t.test('times and integers keep every digit', async (t) => {
  const { api, write, post } = await startApiServer(t);
  await write(
    [
      'n value=9223372036854775807i 1694300000123456789',
      'n value=-9007199254740993i 1694300000123456790',
      'n value=1i -1500000001',
    ],
    'precision=ns',
  );
  const text = async (rest, query = '') =>
    (await api(`query/range${query}`, `{"metric":"n",${rest}}`)).text;
  for (let round = 0; round < 2; round++) {
    t.equal(
      await text('"start":1694300000123456789,"end":1694300000123456789,"precision":"ns"'),
      '[{"ts":1694300000123456789,"value":9223372036854775807}]',
    );
    t.equal(
      await text('"start":1694300000.12345679,"end":9223372036854775807'),
      '[{"ts":1694300000.12345679,"value":-9007199254740993}]',
    );
    t.equal(
      await text('"start":-1e30,"end":0', '?precision=ms'),
      '[{"ts":-1500.000001,"value":1}]',
    );
    t.equal(await text('"start":-1.5,"end":0'), '[]');
    await post('/__admin/flush');
  }
  t.match(
    (await api('series/find?precision=ns', {})).text,
    '"first_ts":-1500000001,"last_ts":1694300000123456790}',
  );
});

t.test('labels are any text, and keep the names that their writer gave', async (t) => {
  const { ask, write } = await startApiServer(t);
  await write('odd,time=t,value=v,__proto__=p,2=é",10=x value=1 1');
  const labels = JSON.parse('{"time":"t","value":"v","__proto__":"p","2":"é\\"","10":"x"}');
  const [found] = await ask('series/find', { labels });
  t.match(found, { metric: 'odd', series_id: IDS.odd });
  t.strictSame(Object.entries(found.labels).sort(), Object.entries(labels).sort());
  for (const series of [{ metric: 'odd', labels }, { series_id: IDS.odd }])
    t.strictSame(await ask('query/range', { ...series, ...ALL }), [{ ts: 1, value: 1 }]);
});

t.test("tables made in SQL have metrics too, and a table's exact name wins", async (t) => {
  const { ask, sql, write } = await setUp(t);
  await sql(`CREATE TABLE s (at timestamp, id int, price numeric, f real, PRIMARY KEY (id, at));
    INSERT INTO s VALUES ('1970-01-01 00:00:01', 7, 1.10, 'NaN'), ('infinity', 7, 2, 2);
    CREATE MATERIALIZED VIEW copied AS SELECT at, price FROM s;
    CREATE TABLE lookup (n int); INSERT INTO lookup VALUES (1)`);
  const series = { labels: { id: 7 }, start: 0, end: 1e20 };
  t.strictSame(await ask('query/range', { metric: 's.price', ...series }), [{ ts: 1, value: 1.1 }]);
  t.strictSame(await ask('query/range', { metric: 's.f', ...series }), [{ ts: 1, value: 'NaN' }]);
  t.strictSame(await ask('query/range', { metric: 's.f', ...series, labels: { id: 'x' } }), []);
  t.strictSame(await ask('labels/values', { key: 'id' }), { values: ['7'] });

  await write('cpu.usage,host=a,dc=eu value=99 1');
  t.strictSame(await ask('query/range', { series_id: IDS.a, ...ALL }), [{ ts: 1, value: 99 }]);
  t.strictSame(
    (await ask('metrics/find', {})).map(({ metric, series_count }) => `${metric} ${series_count}`),
    ['cpu.idle 2', 'cpu.usage 1', 's.f 1', 's.price 1', 'temp 1'],
  );
});

t.test('an id follows new series, new names and TRUNCATE', async (t) => {
  const { ask, sql, write } = await startApiServer(t);
  const values = async (series_id) =>
    (await ask('query/range', { series_id, ...ALL })).map(({ value }) => value);
  await write(Array.from({ length: 3000 }, (_, i) => `cpu,host=h${i} usage=${i},idle=0 1`));
  t.strictSame(await values(IDS.c), []);
  await write('cpu,host=c usage=-1 1');
  t.strictSame(await values(IDS.c), [-1]);
  const [id] = await ask('query/find', { tags: { host: 'h2047' } });
  t.strictSame(await values(id), [0]);
  await sql('ALTER TABLE cpu RENAME COLUMN host TO node');
  t.strictSame(await values(IDS.c), []);
  await sql('ALTER TABLE cpu RENAME COLUMN node TO host; TRUNCATE cpu');
  await write('cpu,host=c usage=-2 1');
  t.strictSame(await values(IDS.c), [-2]);
});

t.test('query/find and series/find match all labels, or any', async (t) => {
  const { api, ask, sql } = await setUp(t);
  t.equal((await api('query/find', { tags: { dc: 'us' } })).text, `[${IDS.b}]`);
  t.equal((await api('query/find?ids=string', { tags: { dc: 'us' } })).text, `["${IDS.b}"]`);
  t.strictSame(await ask('query/find', { tags: { host: 'b', dc: 'eu' } }), []);
  t.strictSame(await ask('query/find', { tags: { host: 'c', dc: 'us', no: 'x' }, op: 'or' }), [
    IDS.c,
    IDS.b,
  ]);
  t.strictSame(await ask('query/find', { tags: { host: 'b', dc: 'us' }, op: 'or' }), [IDS.b]);
  t.equal((await ask('query/find', '')).at(-1), IDS.temp);

  t.strictSame(await ask('series/find', { metric: 'cpu.usage', limit: 2 }), [
    { series_id: IDS.a, ...A, first_ts: 10, last_ts: 30 },
    {
      series_id: IDS.b,
      metric: 'cpu.usage',
      labels: { dc: 'us', host: 'b' },
      first_ts: 15,
      last_ts: 15,
    },
  ]);
  t.match(
    await ask('series/find', { labels: { host: 'd', dc: 'eu' }, op: 'or', precision: 'ms' }),
    {
      length: 3,
      0: { metric: 'cpu.idle', first_ts: 50_000 },
      1: { metric: 'cpu.idle', first_ts: 5000, last_ts: 40_000 },
      2: { series_id: IDS.a },
    },
  );
  await sql("DELETE FROM cpu WHERE host = 'b' OR usage = 3");
  t.match(await ask('series/find', { metric: 'cpu.usage' }), {
    length: 2,
    0: { last_ts: 20 },
    1: { series_id: IDS.c },
  });
});

t.test('labels/values gives live values in order', async (t) => {
  const { ask, sql, write } = await setUp(t);
  const values = async (body) => (await ask('labels/values', body)).values;
  await write(['mem,host=aa value=1 1', 'mem,host=a value=1 1']);
  t.strictSame(await values({ key: 'host' }), ['a', 'aa', 'b', 'c', 'd']);
  t.strictSame(await values({ key: 'host', metric: 'cpu.idle' }), ['a', 'd']);
  t.strictSame(await values({ key: 'host', prefix: 'a' }), ['a', 'aa']);
  t.strictSame(await values({ key: 'dc', limit: 1 }), ['eu']);
  t.strictSame(await values({ key: 'usage' }), []);
  await sql("DELETE FROM cpu WHERE host = 'b'");
  t.strictSame(await values({ key: 'dc' }), ['eu']);
});

t.test('metrics/find and metrics/health sum up each metric', async (t) => {
  const { ask, post } = await setUp(t);
  const metadata = { kind: 'counter', unit: 'bytes', description: 'Sent.' };
  await post('/api/v1/ingest', JSON.stringify({ metric: 'net', ts: 7, value: 1, ...metadata }));
  const usage = {
    metric: 'cpu.usage',
    kind: null,
    series_count: 3,
    label_keys: ['dc', 'host'],
    first_ts: 10,
    last_ts: 100,
  };
  t.strictSame(await ask('metrics/find', { prefix: 'cpu.u' }), [
    { ...usage, unit: null, description: null },
  ]);
  t.strictSame(await ask('metrics/find', { prefix: 'n' }), [
    { metric: 'net', ...metadata, series_count: 1, label_keys: [], first_ts: 7, last_ts: 7 },
  ]);
  t.match(await ask('metrics/find', { labels: { host: 'c' } }), {
    length: 1,
    0: { series_count: 1, label_keys: ['host'], first_ts: 100 },
  });
  t.match(await ask('metrics/find', { limit: 1 }), { length: 1, 0: { metric: 'cpu.idle' } });

  const health = await ask('metrics/health', { inactive_before_ts: 30 });
  t.strictSame(health[1], {
    ...usage,
    inactive_series_count: 1,
    inactive: false,
    missing_metadata: true,
  });
  t.match(health[2], {
    metric: 'net',
    inactive_series_count: 1,
    inactive: true,
    missing_metadata: false,
  });
  t.match(await ask('metrics/health', { prefix: 'net' }), [{ inactive: false }]);
});

t.test('query/compare reduces two windows', async (t) => {
  const { api, ask, post, write } = await setUp(t);
  const lines = (metric, kind) =>
    [4, 8, 10, 30, 5, 15].map((value, ts) => JSON.stringify({ metric, ts, value, kind }));
  await post(
    '/api/v1/ingest',
    [...lines('hits', 'counter'), ...lines('level', 'gauge')].join('\n'),
  );
  const windows = { baseline_start: 0, baseline_end: 1, start: 2, end: 5 };
  for (const [metric, aggregate, current, baseline] of [
    ['hits', undefined, 15, 8],
    ['hits', 'avg', 15, 6],
    ['hits', 'sum', 60, 12],
    ['hits', 'min', 5, 4],
    ['hits', 'max', 30, 8],
    ['hits', 'count', 4, 2],
    ['hits', 'delta', 35, 4],
    ['level', 'delta', 5, 4],
  ]) {
    t.has(await ask('query/compare', { metric, aggregate, ...windows }), {
      aggregate: aggregate ?? 'last',
      metric_kind: metric === 'hits' ? 'counter' : 'gauge',
      current: { start: 2, end: 5, samples: 4, value: current },
      baseline: { start: 0, end: 1, samples: 2, value: baseline },
      change_abs: current - baseline,
      change_pct: (100 * (current - baseline)) / baseline,
    });
  }
  t.strictSame(await ask('query/compare', { series_id: IDS.a, ...windows, end: 10 }), {
    series_id: IDS.a,
    ...A,
    aggregate: 'last',
    metric_kind: null,
    current: { start: 2, end: 10, samples: 1, value: 1.5 },
    baseline: { start: 0, end: 1, samples: 0, value: null },
    change_abs: null,
    change_pct: null,
  });

  await write(['big value=0i 1', 'big value=9223372036854775807i 2', 'big value=2i 3']);
  t.hasStrict(await ask('query/compare', { metric: 'big', aggregate: 'sum', ...windows }), {
    change_abs: '9223372036854775809',
    change_pct: null,
  });
  t.match(await ask('query/compare', { metric: 'none', ...windows }), { current: { samples: 0 } });
  t.match(await api('query/compare', { series_id: 1, ...windows }), {
    status: 404,
    json: { code: 'series_not_found' },
  });
});

t.test('bad input is refused by its place', async (t) => {
  const { api } = await setUp(t);
  const good = { metric: 'temp', ...ALL };
  await refuses(t, api, 'query/range', [
    ['{"metric": temp}', /not valid JSON: .*"temp" at character 12/],
    ['['.repeat(5000), /nesting/],
    [Buffer.from([0x7b, 0xff, 0x7d]), /not valid UTF-8/],
    ['[]', /the body must be an object/],
    ['{"metric":"a\\u0000"}', /u0000/],
    [{ metric: 'temp' }, /"start" is required; "end" is required/],
    [ALL, /exactly one of/],
    [{ ...good, series_id: 1 }, /exactly one of/],
    [{ ...ALL, series_id: 1, labels: {} }, /takes no labels/],
    [{ ...good, labels: {}, tags: {} }, /not both/],
    ...[-1, 1.5, '18446744073709551616', 'x'].map((id) => [
      { ...ALL, series_id: id },
      /"series_id" must be an integer/,
    ]),
    [{ ...good, metric: 5 }, /"metric" must be a string/],
    [{ ...good, labels: [] }, /"labels" must be an object/],
    [{ ...good, labels: { a: null } }, /"labels.a" must be a string/],
    [{ ...good, lables: {} }, /unknown key "lables"/],
    [{ ...good, start: 'yesterday' }, /"start" must be a number or an RFC 3339 time/],
    [{ ...good, end: '2026-02-30T00:00:00Z' }, /"end" must be a number/],
    [{ ...good, start: 1001 }, /"start" is after "end"/],
    [{ ...good, start: 1694300000000, end: 1694300001000 }, /needs precision=ms/],
    [{ ...good, precision: 'days' }, /"precision" must be one of s, ms, us, ns/],
  ]);
  await refuses(t, api, 'query/range?precision=ms', [[{ ...good, precision: 's' }, /disagree/]]);
  await refuses(t, api, 'query/range?metric=temp&start=0&end=1&labels={a', [
    [undefined, /\?labels= is not valid JSON/],
  ]);
  await refuses(t, api, 'query/range?metric=temp&start=0', [[undefined, /\?end= is required/]]);
  await refuses(t, api, 'query/find', [[{ op: 'xor' }, /"op" must be one of and, or/]]);
  await refuses(t, api, 'series/find', [[{ limit: 0 }, /"limit" must be at least 1/]]);
  await refuses(t, api, 'metrics/find', [[{ limit: 1.5 }, /"limit" must be an integer/]]);
  await refuses(t, api, 'metrics/health', [[{ inactive_before_ts: true }, /"inactive_before_ts"/]]);
  await refuses(t, api, 'labels/values', [[{}, /"key" is required/]]);
  await refuses(t, api, 'query/compare', [
    [{ ...good, baseline_start: 2, baseline_end: 1 }, /"baseline_start" is after/],
    [{ ...good, baseline_start: 1, baseline_end: 2, aggregate: 'p99' }, /"aggregate" must be one/],
  ]);
  t.match(await api('metrics/find?db=none', {}), {
    status: 404,
    json: { code: 'database_not_found' },
  });
  t.match(await api('metrics/find', { prefix: 'x'.repeat(300_000) }), { status: 413 });
});

t.test('long answers come whole, and labels/values has a limit', async (t) => {
  const { api, ask, write } = await startApiServer(t);
  const count = 100_001;
  await write(Array.from({ length: count }, (_, i) => `long value=${i} ${i}`));
  const { headers, json } = await api('query/range', { metric: 'long', start: 0, end: count });
  t.equal(headers.get('transfer-encoding'), 'chunked');
  t.ok(json.length === count && json.every(({ ts, value }, i) => ts === i && value === i));

  const names = Array.from({ length: count }, (_, i) => `${(i * 7919) % count}`);
  await write(names.map((name) => `wide,k=${name} value=1 1`));
  t.match(await api('labels/values', { key: 'k' }), {
    status: 400,
    json: { code: 'limit_exceeded' },
  });
  const { values } = await ask('labels/values', { key: 'k', limit: 5000 });
  t.equal(values.join(), names.sort().slice(0, 5000).join());
});
