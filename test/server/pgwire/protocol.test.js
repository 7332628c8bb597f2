import { once } from 'node:events';
import { connect } from 'node:net';
import { setTimeout } from 'node:timers/promises';
import { serialize } from 'pg-protocol';
import postgres from 'postgres';
import t from 'tap';
import { seededRandom } from '../../support/random.js';
import { startTestServer } from '../../support/server.js';
import { namesOf, openWire } from '../../support/wire.js';

const server = await startTestServer(t);
await server.write(['m,host=a v=1.5,n=1i 1', 'm,host=b v=2.5,n=2i 2', 'm,host=b v=3.5,n=3i 3']);
await server.write(Array.from({ length: 100_000 }, (_, i) => `long n=${i}i ${i}`));

/** Two gigabytes of answer, which no socket's buffers can hold. */
const HUGE = "SELECT repeat('x', 20000), n FROM long";

async function wire(t) {
  const opened = await openWire(server.pgPort);
  t.teardown(() => opened.socket.destroy());
  return opened;
}

t.test(
  'a database that does not exist is 3D000, but for the names that clients guess',
  async (t) => {
    await t.rejects(server.sql('SELECT 1', { database: 'absent' }), { code: '3D000' });
    for (const options of [{ database: 'postgres' }, { user: 'ada', database: 'ada' }]) {
      t.same(await server.sql('SELECT current_database()', options), [['sydra']]);
    }
    t.same(await server.sql('SHOW timezone', { options: '-c TimeZone=asia/tokyo' }), [
      ['Asia/Tokyo'],
    ]);
  },
);

t.test('pg: parameters, binary results and prepared statements', async (t) => {
  const client = await server.connect();
  t.teardown(() => client.end());
  const text =
    'SELECT time, host, v FROM m WHERE time >= $1 AND host = ANY($2) AND v > $3 LIMIT $4';
  const values = [new Date(2000), ['b', 'c'], 1, 1];
  t.same((await client.query(text, values)).rows, [{ time: new Date(2000), host: 'b', v: 2.5 }]);
  t.same(
    (await client.query({ text: 'SELECT $1::int4 + 1 AS n, true AS b', values: [6], binary: true }))
      .rows,
    [{ n: 7, b: true }],
  );
  t.same((await client.query('SELECT $1 AS s', ["'; DROP TABLE m; --"])).rows, [
    { s: "'; DROP TABLE m; --" },
  ]);
  await t.rejects(client.query('SELECT $1::int4', ['x']), { code: '22P02' });
  await t.rejects(client.query('SELECT $2::int4', [1, 2]), { code: '42P18' });
});

t.test('postgres.js: a prepared statement keeps its columns when ingest adds one', async (t) => {
  const sql = postgres({ ...server.address, max: 1, fetch_types: false });
  t.teardown(() => sql.end());
  await server.write('grows a=1 1');
  const ask = () => sql`SELECT * FROM grows WHERE a > ${0} ORDER BY time`.values();
  t.same([...(await ask())], [[new Date(1000), 1]]);
  await server.write('grows a=2,b="new" 2');
  t.same(
    [...(await ask())],
    [
      [new Date(1000), 1],
      [new Date(2000), 2],
    ],
  );
  t.same(
    await sql.begin((inner) => inner`SELECT b FROM grows WHERE a = ${2}`).then((rows) => rows[0]),
    { b: 'new' },
  );
});

t.test('the simple protocol', async (t) => {
  const { exchange } = await wire(t);
  const ask = (sql) => exchange([serialize.query(sql)]);
  for (const sql of ['', ';', '-- ping'])
    t.equal(namesOf(await ask(sql)), 'emptyQuery readyForQuery');
  t.equal(
    namesOf(await ask('SELECT 1; SELECT nothing; SELECT 3')),
    'rowDescription dataRow commandComplete error readyForQuery',
  );
  t.match((await ask("SELECT '🌤é', hots FROM m"))[0], {
    code: '42703',
    position: '14',
    hint: /"host"/,
  });
  t.match((await ask("SELECT '🌤é' FROM FROM"))[0], { code: '42601', position: '18' });
  t.match(await ask("SET TIME ZONE 'Europe/Paris'"), [
    { text: 'SET' },
    { parameterName: 'TimeZone', parameterValue: 'Europe/Paris' },
  ]);

  const statuses = [];
  for (const sql of ['BEGIN', 'SET TIME ZONE 5', 'SELECT 1/0', 'SELECT 1', 'COMMIT']) {
    const answers = await ask(sql);
    statuses.push(
      (answers.find(({ code }) => code)?.code ?? answers[0].text) + answers.at(-1).status,
    );
  }
  t.same(statuses, ['BEGINT', 'SETT', '22012E', '25P02E', 'ROLLBACKI']);
  t.same((await ask('SHOW TimeZone'))[1].fields, ['Europe/Paris']);
});

t.test('the extended protocol', async (t) => {
  const { exchange } = await wire(t);
  const { parse, bind, describe, execute, sync, flush } = serialize;
  const described = await exchange([
    parse({ name: 's', text: 'SELECT n FROM m WHERE time > $1 ORDER BY n' }),
    describe({ type: 'S', name: 's' }),
    sync(),
  ]);
  t.match(described, [
    { name: 'parseComplete' },
    { dataTypeIDs: [1184] },
    { fields: [{ name: 'n', dataTypeID: 20 }] },
  ]);

  const first = await exchange(
    [
      bind({ statement: 's', portal: 'p', values: ['epoch'] }),
      execute({ portal: 'p', rows: 2 }),
      flush(),
    ],
    'portalSuspended',
  );
  t.equal(namesOf(first), 'bindComplete dataRow dataRow portalSuspended');
  await server.write('m,host=c n=4i 4');
  t.match(await exchange([execute({ portal: 'p' }), sync()]), [
    { fields: ['3'] },
    { text: 'SELECT 1' },
  ]);
  t.match((await exchange([execute({ portal: 'p' }), sync()]))[0], { code: '34000' });

  const failed = await exchange([parse({ text: 'SELEC' }), bind({}), execute({}), sync()]);
  t.equal(namesOf(failed), 'error readyForQuery');
  t.match((await exchange([bind({ statement: 's' }), sync()]))[0], { code: '08P01' });
  t.match((await exchange([parse({ name: 's', text: '' }), sync()]))[0], { code: '42P05' });
});

t.test('a client that does not read holds back only itself, and can be cancelled', async (t) => {
  const { socket, exchange, greeting } = await wire(t);
  const buffered = () => process.memoryUsage().arrayBuffers;
  const before = buffered();
  socket.pause();
  const answers = exchange([serialize.query(HUGE)]);
  await setTimeout(500);
  t.same(await server.sql('SELECT count(*) FROM long'), [['100000']]);
  await server.write('other v=1 1');
  t.ok(buffered() - before < 100e6);

  const { processID, secretKey } = greeting.find(({ name }) => name === 'backendKeyData');
  await once(
    connect(server.pgPort, '127.0.0.1').end(serialize.cancel(processID, secretKey)),
    'close',
  );
  socket.resume();
  t.match((await answers).slice(-2), [{ code: '57014' }, { status: 'I' }]);
  t.same((await exchange([serialize.query('SELECT 1')]))[1].fields, ['1']);
});

t.test(
  'a client of a newer protocol is told the version and options that it can have',
  async (t) => {
    const startup = serialize.startup({ user: 'sydra', '_pq_.wish': 'on' });
    startup.writeInt16BE(2, 6);
    const socket = connect(server.pgPort, '127.0.0.1');
    socket.write(startup);
    const [answer] = await once(socket, 'data');
    t.match(answer.toString('latin1'), /^v.{4}.{2}\0\0\0\0\0.{1}_pq_\.wish\0R/s);
    socket.destroy();
  },
);

t.test('a malformed message ends its own connection and no other', async (t) => {
  for (const bytes of ['?\0\0\0\x04', 'Q\0\0\0\x01', 'Q\x7f\xff\xff\xff']) {
    const { exchange } = await wire(t);
    t.match(await exchange([Buffer.from(bytes, 'latin1')]), [
      { severity: 'FATAL', code: '08P01' },
      { name: 'closed' },
    ]);
  }

  const random = seededRandom(9);
  const { parse, bind, describe, execute, sync, startup } = serialize;
  const valid = [
    startup({ user: 'sydra' }),
    parse({ text: 'SELECT $1::int8, v FROM m' }),
    bind({ values: ['1'] }),
    describe({ type: 'P' }),
    execute({}),
    sync(),
  ];
  for (let round = 0; round < 300; round++) {
    const bytes = Buffer.concat(valid);
    for (let i = 0; i < 2; i++)
      bytes[random.below(bytes.length)] = random.pick([0, 1, 255, random.below(256)]);
    await once(
      connect(server.pgPort, '127.0.0.1')
        .on('error', () => {})
        .end(bytes)
        .resume(),
      'close',
    );
  }
  t.same(await server.sql('SELECT 1'), [['1']]);
  t.same(
    server.logs.filter(({ level }) => level >= 50),
    [],
  );
});
