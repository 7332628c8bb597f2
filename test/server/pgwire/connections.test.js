import { once } from 'node:events';
import { setTimeout } from 'node:timers/promises';
import { serialize } from 'pg-protocol';
import t from 'tap';
import { startTestServer } from '../../support/server.js';
import { namesOf, openWire } from '../../support/wire.js';

const ENDLESS = 'SELECT count(*) FROM generate_series(1, 1000000000000)';

const server = await startTestServer(t);

async function untilState(pid, state) {
  const text = `SELECT coalesce(max(state), 'gone') FROM pg_stat_activity WHERE pid = ${pid}`;
  while ((await server.sql(text))[0][0] !== state) await setTimeout(5);
}

t.test('500 connections at once all get answers', async (t) => {
  await server.sql('CREATE TABLE seen (i int PRIMARY KEY)');
  const clients = await Promise.all(Array.from({ length: 500 }, () => server.connect()));
  const answers = await Promise.all(
    clients.map((client, i) => client.query('INSERT INTO seen VALUES ($1) RETURNING i', [i])),
  );
  t.same(
    answers.map(({ rows }) => rows[0].i),
    [...clients.keys()],
  );
  t.same(await server.sql('SELECT count(*) FROM seen'), [['500']]);
  await Promise.all(clients.map((client) => client.end()));
});

t.test('a running query is stopped by', async (t) => {
  const running = async (text = ENDLESS) => {
    const client = await server.connect();
    const outcome = client.query(text).catch((error) => error);
    await untilState(client.processID, 'active');
    return { client, outcome, pid: client.processID };
  };

  await t.test('pg_cancel_backend', async (t) => {
    const { client, outcome, pid } = await running();
    t.same(
      await server.sql(
        `SELECT query, pg_cancel_backend(pid) FROM pg_stat_activity WHERE pid = ${pid}`,
      ),
      [[ENDLESS, 't']],
    );
    t.match(await outcome, { code: '57014' });
    t.same((await client.query('SELECT 1 AS one')).rows, [{ one: 1 }]);
    await client.end();
  });

  await t.test('pg_terminate_backend, which also rolls back', async (t) => {
    const { outcome, pid } = await running(`BEGIN; DELETE FROM seen; ${ENDLESS}`);
    await server.sql(`SELECT pg_terminate_backend(${pid})`);
    t.match(await outcome, { code: '57P01' });
    await untilState(pid, 'gone');
    t.same(await server.sql('DELETE FROM seen WHERE i = 1 RETURNING i'), [['1']]);
  });

  await t.test('a dropped connection', async (t) => {
    const { client, pid } = await running();
    client.connection.stream.destroy();
    await t.resolves(untilState(pid, 'gone'));
  });

  await t.test('statement_timeout', (t) =>
    t.rejects(server.sql(`SET statement_timeout = 20; ${ENDLESS}`), { code: '57014' }),
  );
});

t.test('a COPY that is abandoned stores nothing', async (t) => {
  await server.sql('CREATE TABLE copied (i int)');
  const start = [
    serialize.query('COPY copied FROM STDIN'),
    serialize.copyData(Buffer.from('1\n'.repeat(100_000))),
  ];
  const { exchange, socket } = await openWire(server.pgPort);
  t.match(await exchange([...start, serialize.copyFail('changed my mind')]), [
    { name: 'copyInResponse' },
    { code: '57014' },
    { status: 'I' },
  ]);
  await exchange(start, 'copyInResponse');
  await once(socket.end(), 'close');
  t.same(await server.sql('SELECT count(*) FROM copied'), [['0']]);

  const extended = await openWire(server.pgPort);
  const { parse, bind, execute, sync, copyData, copyDone } = serialize;
  const answers = await extended.exchange([
    parse({ text: 'COPY copied FROM STDIN' }),
    bind(),
    execute(),
    sync(),
    copyData(Buffer.from('1\n')),
    copyDone(),
    sync(),
  ]);
  t.equal(
    namesOf(answers),
    'parseComplete bindComplete copyInResponse commandComplete readyForQuery',
  );
  extended.socket.destroy();
});

t.test("COPY does not touch the server's files or programs", async (t) => {
  for (const text of [
    "COPY seen TO 'out.txt'",
    "COPY seen FROM 'in.txt'",
    "COPY seen FROM PROGRAM 'true'",
  ]) {
    await t.rejects(server.sql(text), { code: '0A000' }, text);
  }
});
