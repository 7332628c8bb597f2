import { once } from 'node:events';
import { connect as connectHttp2 } from 'node:http2';
import { connect } from 'node:net';
import t from 'tap';
import { PASSWORD, refuses, startApiServer } from '../../support/api.js';
import { openEvents } from '../../support/events.js';

async function setUp(t, config) {
  const server = await startApiServer(t, config);
  const write = (lines, query = 'precision=s') =>
    server.post(`/write?${query}`, [lines].flat().join('\n'), server.headers);
  await write('m,host=a v=0 1');
  const tail = (query, headers = server.headers) =>
    openEvents(
      t,
      `${server.url}/api/v1/tail?${new URLSearchParams({ table: 'm', ...query })}`,
      headers,
    );
  return { ...server, write, tail };
}

t.test('committed rows arrive, from ingest and from SQL', async (t) => {
  const { tail, write, sql } = await setUp(t);
  const { response, next } = await tail({ precision: 'ns' });
  t.match(response.headers, { 'content-type': /^text\/event-stream/, 'cache-control': /no-cache/ });
  await write(
    ['other v=1 1', 'm,host=b v=1,s="a\n\nevent: x" 1694300000123456789'],
    'precision=ns',
  );
  t.strictSame(await next(), {
    event: 'message',
    data: '{"time":1694300000123456789,"host":"b","v":1,"s":"a\\n\\nevent: x"}',
  });
  await write('m,host=elsewhere v=1 1', 'db=other');
  await sql("BEGIN; INSERT INTO m VALUES ('epoch', 'undone', 2); ROLLBACK");
  await sql("INSERT INTO m VALUES ('epoch', 'c', 3)");
  t.equal((await next()).data, '{"time":0,"host":"c","v":3,"s":null}');
});

t.test('a condition chooses rows, and one that fails ends the stream with its error', async (t) => {
  const { tail, write } = await setUp(t);
  const chosen = await tail({ where: "tag.host ~ '^w' AND v > 1 AND time < now()" });
  const inSydraql = await tail({ where: 'tag.host =~ /^d/ && time >= 2', language: 'sydraql' });
  const failing = await tail({ where: '1 / v > 0' });
  await write(['m,host=web v=1 1', 'm,host=db v=5 2', 'm,host=web v=2 3']);
  await write('m,host=www,dc=eu v=7 4');
  t.strictSame(JSON.parse((await chosen.next()).data), { time: 3, host: 'web', v: 2 });
  t.strictSame(JSON.parse((await chosen.next()).data), { time: 4, host: 'www', v: 7, dc: 'eu' });
  t.strictSame(JSON.parse((await inSydraql.next()).data), { time: 2, host: 'db', v: 5 });
  await write('m v=0 5');
  for (let row = 0; row < 4; row++) t.equal((await failing.next()).event, 'message');
  t.match(await failing.next(), { event: 'failed', data: /division by zero/ });
  t.equal(await failing.next(), undefined);
});

t.test('a slow reader is told what it missed, and writes do not wait for it', async (t) => {
  const { tail, write } = await setUp(t);
  const { next } = await tail();
  // Far more than the sockets' buffers and the backlog hold, none of which is read meanwhile.
  const fields = Array.from({ length: 50 }, (_, i) => `a_field_with_a_long_name_${i}=1`).join();
  await write(`m ${fields} 1`);
  const [writes, rows] = [50, 1000];
  for (let i = 0; i < writes; i++) {
    const lines = Array.from({ length: rows }, (_, row) => `m v=1 ${2 + i * rows + row}`);
    t.equal((await write(lines)).status, 204);
  }
  let [time, missed] = [0, 0];
  while (time <= writes * rows) {
    const { event, data } = await next();
    const value = JSON.parse(data);
    if (event === 'missed') [time, missed] = [time + value.rows, missed + value.rows];
    else if (value.time !== ++time) return t.fail(`row ${value.time} came in place of ${time}`);
  }
  t.ok(missed > 0);
  await write('m v=1 999999');
  t.match(await next(), { event: 'message', data: /"time":999999/ });
});

t.test('a reader that keeps up gets all of a write that is larger than the backlog', async (t) => {
  const { tail, write } = await setUp(t);
  await write(`m ${Array.from({ length: 200 }, (_, i) => `f${i}=1`).join()} 1`);
  const { next } = await tail({ where: 'v::int % 1000 = 0' });
  await write(Array.from({ length: 9001 }, (_, i) => `m v=${i} ${i}`));
  for (let time = 0; time <= 9000; time += 1000)
    t.equal(JSON.parse((await next()).data).time, time);
});

t.test('a reader that leaves frees its session', async (t) => {
  const { write, sql, url, httpPort } = await setUp(t);
  const path = '/api/v1/tail?table=m&db=other';
  const plain = (count) => {
    const socket = connect(httpPort, '127.0.0.1');
    socket.write(`GET ${path} HTTP/1.1\r\nHost: localhost\r\n\r\n`.repeat(count));
    return socket;
  };
  const session = connectHttp2(url);
  t.teardown(() => session.destroy());
  for (const open of [() => plain(1), () => plain(2), () => session.request({ ':path': path })]) {
    await write('m v=1 1', 'db=other');
    const reader = open();
    await once(reader, 'data');
    await t.rejects(sql('DROP DATABASE other'), { code: '55006' });
    reader.destroy();
    while (!(await sql('DROP DATABASE other').catch(() => false)));
  }
});

t.test('shutdown ends streams properly', async (t) => {
  const { tail, stop } = await setUp(t);
  const { next, response } = await tail();
  await stop();
  t.equal((await next()).event, 'shutdown');
  t.equal(await next(), undefined);
  t.ok(response.complete);
});

t.test('a right that is taken away ends the stream', async (t) => {
  const { tail, write, ask, as } = await setUp(t, { password: PASSWORD });
  await ask('command/sydra', {
    command: "CREATE USER ann PASSWORD 'hers'; GRANT SELECT ON m TO ann",
  });
  const { next } = await tail({}, as('ann', 'hers').headers);
  await write('m v=1 2');
  t.equal((await next()).event, 'message');
  await ask('command/sydra', { command: 'REVOKE SELECT ON m FROM ann' });
  await write('m v=2 3');
  t.match(await next(), { event: 'failed', data: /"status":403/ });
  t.equal(await next(), undefined);
});

t.test('bad input is refused before the stream starts', async (t) => {
  const { api, tail } = await setUp(t);
  const where = (text) => `tail?table=m&where=${encodeURIComponent(text)}`;
  for (const [route, error] of [
    ['tail', /\?table= is required/],
    [where('v >'), /syntax error/],
    [where('v'), /must be type boolean/],
    [where('true; DROP TABLE m'), /a condition, and no more/],
    [where('true LIMIT 1'), /a condition, and no more/],
    [`${where('true limit 1')}&language=sydraql`, /a condition, and no more/],
    [`${where('rate(v) > 1')}&language=sydraql`, /rate needs the rows/],
    [`${where('lag(v) > 1')}&language=sydraql`, /not allowed/],
    [where('sum(v) > 1'), /aggregate functions are not allowed/],
    [where('v = (SELECT 1)'), /subquery/],
  ])
    await refuses(t, api, route, [[undefined, error]]);
  t.match(await api(where('v = nope')), { json: { code: 'undefined_column', span: { start: 4 } } });
  t.match(await api('tail?table=none'), { status: 404, json: { code: 'table_not_found' } });
  t.match(await api('tail?table=m&db=none'), { status: 404, json: { code: 'database_not_found' } });
  await Promise.all(Array.from({ length: 100 }, () => tail()));
  t.match(await api('tail?table=m'), { status: 429, json: { error: /limit of 100/ } });
});
