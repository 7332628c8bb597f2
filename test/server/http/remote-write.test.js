import { compressSync } from 'snappy';
import t from 'tap';
import { delimited, labelFields, sampleField, varint } from '../../../dist/bench/remote-write.js';
import { metadata, remoteWriter, timeSeries } from '../../support/remote-write.js';
import { startTestServer } from '../../support/server.js';

const server = await startTestServer(t);
const { post, sql } = server;
const send = remoteWriter(server);
const MS = 'round(extract(epoch FROM time) * 1000)';

t.test('a metric is a table, and its labels are tags', async (t) => {
  for (const round of [0, 1, 2]) {
    const answer = await send(
      timeSeries('up', { job: 'a' }, [round, 1e12 + round]),
      timeSeries('up', { job: 'a', zone: 'é' }, [5, 1e12 + round]),
      timeSeries('a:rate5m', { empty: '' }, [1.5, -1], [2.5, 0]),
    );
    t.match(answer, { status: 204, text: /^$/ });
  }
  t.same(await sql(`SELECT job, zone, sum(value), max(${MS}) FROM up GROUP BY 1, 2 ORDER BY 2`), [
    ['a', 'é', '15', '1000000000002'],
    ['a', null, '3', '1000000000002'],
  ]);
  t.same(await sql('SELECT * FROM "a:rate5m" ORDER BY time'), [
    ['1969-12-31 23:59:59.999+00', '1.5'],
    ['1970-01-01 00:00:00+00', '2.5'],
  ]);
  await remoteWriter(server, '/api/v1/write?db=other')(timeSeries('up', {}, [9, 1]));
  t.same(await sql('SELECT value FROM up', { database: 'other' }), [['9']]);
  t.match(await send(), { status: 204 });
});

t.test("a series that starts with the expected one's labels is not taken for it", async (t) => {
  const [first, short] = [timeSeries('p', {}, [1, 1]), timeSeries('p', { a: '1' }, [2, 1])];
  await send(first, short);
  await send(first, timeSeries('p', { a: '1', b: '2' }, [3, 1]));
  const labelAfterSample = labelFields([['c', '3']]);
  await send(first, short, first, timeSeries('p', { a: '1' }, [4, 1], labelAfterSample, [5, 2]));
  t.same(await sql('SELECT a, b, c, value FROM p ORDER BY value'), [
    [null, null, null, '1'],
    ['1', null, null, '2'],
    ['1', '2', null, '3'],
    ['1', null, '3', '4'],
    ['1', null, '3', '5'],
  ]);
});

t.test('zeros, infinities and NaN are values, and a stale marker is not', async (t) => {
  const values = [0, -0, Infinity, -Infinity, NaN, 5e-324];
  const stale = delimited(2, Buffer.from('09020000000000f07f1009', 'hex'));
  await send(timeSeries('special', {}, ...values.map((value, i) => [value, i]), stale));
  await send(timeSeries('only_stale', {}, stale));
  const expected = ['0', '-0', 'Infinity', '-Infinity', 'NaN', '5e-324'];
  t.same((await sql('SELECT value FROM special ORDER BY time')).flat(), expected);
  await post('/__admin/flush');
  t.same((await sql('SELECT value FROM special ORDER BY time')).flat(), expected);
  await t.rejects(sql('SELECT * FROM only_stale'), { code: '42P01' });
});

t.test('labels named like columns lose nothing', async (t) => {
  const labels = { time: 'a', time_tag: 'b', value: 'c' };
  await send(timeSeries('clash', labels, [7, 1000]));
  t.same(await sql(`SELECT ${MS}, value, time_tag, time_tag_tag, value_tag FROM clash`), [
    ['1000', '7', 'a', 'b', 'c'],
  ]);
  const range = JSON.stringify({ metric: 'clash', labels, start: 0, end: 1 });
  t.same((await post('/api/v1/query/range', range)).json, [{ ts: 1, value: 7 }]);
});

t.test('metadata, before, with or after the samples', async (t) => {
  await send(
    metadata('gauge', 'm_early', 'Came first.', 'bytes'),
    metadata('gauge', 'm_never', 'x'),
  );
  await send(
    ...['m_early', 'm_with_total', 'm_late_bucket', 'm_late_sum'].map((name) =>
      timeSeries(name, {}, [1, 1]),
    ),
    metadata('counter', 'm_with', 'Came with.'),
  );
  await send(metadata('histogram', 'm_late', 'Came last.', 'seconds'));
  t.match(await send(metadata('counter', 'm_early', 'Reworded.')), { status: 204 });
  const { json } = await post('/api/v1/metrics/find', '{"prefix":"m_"}');
  t.same(
    json.map(({ metric, kind, unit, description }) => [metric, kind, unit ?? null, description]),
    [
      ['m_early', 'gauge', 'bytes', 'Came first.'],
      ['m_late_bucket', 'counter', null, 'Came last.'],
      ['m_late_sum', 'counter', 'seconds', 'Came last.'],
      ['m_with_total', 'counter', null, 'Came with.'],
    ],
  );
});

t.test('a bad series is named, and the others are stored', async (t) => {
  await server.write('worded value="x" 1');
  const cases = [
    [delimited(1, labelFields([['job', 'a']]), sampleField(1, 1)), /no label __name__/],
    [timeSeries('x', { __name__: 'y' }, [1, 1]), /__name__ is given twice/],
    [
      timeSeries(
        'x',
        [
          ['a', '1'],
          ['a', '2'],
        ],
        [1, 1],
        [2, 2],
      ),
      /"a" is given twice/,
    ],
    [timeSeries('x', { '': 'v' }, [1, 1]), /label name is empty/],
    [timeSeries('x', { a: Buffer.of(0xff) }, [1, 1]), /not valid UTF-8/],
    [timeSeries('x', {}, [1, 2 ** 62]), /outside the years/],
    [timeSeries('x', {}, delimited(4, 'h')), /native histogram/],
    [timeSeries('worded', {}, [1, 1]), /field type conflict/],
  ];
  const exemplar = delimited(3, labelFields([['trace', 't']]));
  for (const [i, [bad, error]] of cases.entries()) {
    t.match(
      await send(
        timeSeries('good', {}, [1, 2 * i], exemplar),
        bad,
        timeSeries('good', {}, [1, 2 * i + 1]),
      ),
      {
        status: 400,
        json: { error: /2 stored, 1 rejected; series 2: /, lines: [{ line: 2, error }] },
      },
    );
  }
  t.same(await sql('SELECT count(*) FROM good'), [[String(2 * cases.length)]]);
  await t.rejects(sql('SELECT * FROM x'), { code: '42P01' });
});

t.test('bodies that are wrong as a whole', async (t) => {
  const series = timeSeries('whole', {}, [1, 1]);
  const good = compressSync(series);
  const version2 = 'application/x-protobuf;proto=io.prometheus.write.v2.Request';
  for (const [body, headers, status, error] of [
    ['m v=1 1', {}, 400, /not a block of Snappy/],
    [good.subarray(0, -3), {}, 400, /not a block of Snappy/],
    [
      compressSync(Buffer.concat([series, series.subarray(0, -1)])),
      {},
      400,
      /invalid protobuf at byte/,
    ],
    [compressSync(Buffer.alloc(4)), {}, 400, /not a field's tag/],
    [compressSync(Buffer.alloc(65 << 20)), {}, 413, /limit of 67108864/],
    // These two can only have been refused for what their first bytes say.
    [varint(2 ** 32 - 1), {}, 413, /limit of 67108864/],
    [varint(60 << 20), {}, 400, /too short to hold/],
    [good, { 'content-encoding': 'zstd' }, 415, /use snappy/],
    [good, { 'content-type': version2 }, 415, /only remote write 1.0/],
    [good, { 'x-prometheus-remote-write-version': '2.0.0' }, 415, /only remote write 1.0/],
  ]) {
    t.match(await post('/api/v1/write', body, headers), { status, json: { error } }, String(error));
  }
  await t.rejects(sql('SELECT * FROM whole'), { code: '42P01' });
});
