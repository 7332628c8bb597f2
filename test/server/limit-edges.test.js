// Each limit is met exactly and then passed by one, on a real server with a capped heap. A test
// fails if it takes too long, if the server's memory passes a cap, or if the server does not live on.
import { once } from 'node:events';
import fs from 'node:fs';
import { connect } from 'node:net';
import { gzipSync } from 'node:zlib';
import t from 'tap';
import { FREE_PORTS, startProcess, SYDRADB } from '../support/command.js';
import { temporaryFolder } from '../support/folders.js';
import { openStore } from '../support/store.js';

const MIB = 2 ** 20;
const times = (count, make) => Array.from({ length: count }, (_, i) => make(i));
const pastLimit = (limit) => ({ code: '54000', message: new RegExp(`limit of ${limit}\\b`) });

function edge(name, { heapMib = 256, residentMib = 768, flags = [], prepare = () => {} }, body) {
  t.test(name, { timeout: 200_000 }, async (t) => {
    const [node, main] = SYDRADB;
    const command = [node, `--max-old-space-size=${heapMib}`, main, ...FREE_PORTS, ...flags];
    const folder = temporaryFolder();
    await prepare(folder);
    const server = await startProcess(t, [...command, '--data-dir', folder]);
    const refuses = async (path, body, status, text, headers) =>
      t.match(await server.post(path, body, headers), { status, text });
    await body(t, { ...server, refuses });
    t.same(await server.sql('SELECT 1'), [['1']]);
    const status = `/proc/${server.ready.pid}/status`;
    if (!fs.existsSync(status)) return;
    const peakMib = Math.round(/VmHWM:\s*(\d+)/.exec(fs.readFileSync(status, 'utf8'))[1] / 1024);
    t.ok(peakMib <= residentMib, `at most ${peakMib} MiB resident`);
  });
}

edge('bodies, lines and names', {}, async (t, { write, refuses, post, sql }) => {
  const lineOf = (bytes) => `m s="${'x'.repeat(bytes - 8)}" 1`;
  await write(lineOf(MIB));
  await refuses('/write', lineOf(MIB + 1), 400, /limit of 1048576/);

  const bodyOf = (bytes) =>
    Buffer.alloc(bytes, `${lineOf(1023)}\n`.replace('m', '#')).fill('\nm v=1 2', bytes - 8);
  const gzip = { 'content-encoding': 'gzip' };
  t.match(await post('/write', bodyOf(64 * MIB)), { status: 204 });
  t.match(await post('/write', gzipSync(bodyOf(64 * MIB)), gzip), { status: 204 });
  await refuses('/write', bodyOf(64 * MIB + 1), 413, /limit of 67108864/);
  await refuses('/write', gzipSync(bodyOf(64 * MIB + 1)), 413, /limit of 67108864/, gzip);

  await write(`${'n'.repeat(255)} v=1`);
  await refuses('/write', `${'n'.repeat(256)} v=1`, 400, /255/);
  t.same(await sql('SELECT count(*) FROM m'), [['2']]);
});

edge("a statement's size and depth", {}, async (t, { sql, refuses, post }) => {
  const padded = (text, bytes) => text.padEnd(bytes);
  t.same(await sql(padded('SELECT 1', MIB)), [['1']]);
  await t.rejects(sql(padded('SELECT 1', MIB + 1)), pastLimit(MIB));
  t.match(await post('/api/v1/sydraql', padded('select 1', MIB)), { status: 200 });
  await refuses('/api/v1/sydraql', padded('select 1', MIB + 1), 413, /limit of 1048576/);

  // SELECT is a level, and so is each operator.
  const sumOf = (terms) => `SELECT 1${'+1'.repeat(terms - 1)}`;
  t.same(await sql(sumOf(999)), [['999']]);
  await t.rejects(sql(sumOf(1000)), { code: '54001', message: /1000/ });

  await sql(
    `CREATE VIEW v1 AS SELECT 1 AS n; ${times(248, (i) => `CREATE VIEW v${i + 2} AS TABLE v${i + 1}`).join(';')}`,
  );
  t.same(await sql('TABLE v249'), [['1']]);
  await t.rejects(sql('SELECT * FROM (TABLE v249) deeper'), { code: '54001', message: /250/ });
});

edge('columns', {}, async (t, { sql, write, refuses }) => {
  const fields = (count) => times(count, (i) => `f${i}=1`).join();
  await write(`m ${fields(1599)}`);
  await refuses('/write', 'm more=1', 400, /limit of 1600/);
  await t.rejects(sql('ALTER TABLE m ADD COLUMN more int'), pastLimit(1600));
  const create = (count) => sql(`CREATE TABLE t${count} (${times(count, (i) => `c${i} int`)})`);
  await create(1600);
  await t.rejects(create(1601), pastLimit(1600));

  const select = (count) => sql(`SELECT ${times(count, String)}`);
  t.equal((await select(1664))[0].length, 1664);
  await t.rejects(select(1665), pastLimit(1664));
});

// With this much room the memtable is not flushed, which would make 200,000 files.
const ROOMY = ['--memtable-max-bytes', String(1024 * MIB), '--mem-limit-bytes', String(2048 * MIB)];

edge(
  'tables, databases and roles',
  { heapMib: 1024, residentMib: 1536, flags: ROOMY },
  async (t, { sql, write, refuses }) => {
    const [[roles]] = await sql('SELECT count(*) FROM pg_roles');
    await sql(times(1000 - roles, (i) => `CREATE ROLE more${i}`).join(';'));
    await t.rejects(sql('CREATE ROLE last'), pastLimit(1000));

    for (let i = 1; i < 1000; i++) await write('m v=1', `db=d${i}`);
    await refuses('/write?db=last', 'm v=1', 400, /limit of 1000\b/);
    await t.rejects(sql('CREATE DATABASE last'), pastLimit(1000));

    for (let part = 0; part < 20; part++) await write(times(5000, (i) => `t${part}_${i} v=1`));
    await refuses('/write', 'last v=1', 400, /limit of 100000/);
    await t.rejects(sql('CREATE TABLE last (n int)'), pastLimit(100_000));
    await sql(
      "ALTER TABLE t0_0 ADD COLUMN n int; COMMENT ON DATABASE d1 IS 'still can be changed'",
    );
    await sql('DROP TABLE t0_1');
    await write('last v=1');
  },
);

/** Ingest would take half a minute to make so many, so all but the first and last come without rows. */
async function addSeries(folder) {
  const { store, write } = await openStore({ folder, fsync: 'none' });
  await write('m,a=0,b=0 v=1 1', 's');
  const { storageId, columns } = store.definitions.findRelation('sydra', 'm');
  const tagIds = columns.filter(({ role }) => role === 'tag').map(({ id }) => id);
  const words = times(2500, String);
  for (let first = 1; first < 4_999_999; first += 10_000) {
    const numbers = times(Math.min(10_000, 4_999_999 - first), (i) => first + i);
    const series = numbers.map((each) => [words[each % 2500], words[Math.floor(each / 2500)]]);
    store.log([{ kind: 'series', storageId, added: { numbers, tagIds, series } }]);
  }
  // The server must not find out that they are empty, or it would forget them.
  store.state.active.table(storageId).mayEmptySeries = () => false;
  await store.close();
}

edge('series', { residentMib: 1024, prepare: addSeries }, async (t, { sql, write, refuses }) => {
  await write('m,a=fits v=1');
  await refuses('/write', 'm,a=0,b=0 v=2 2\nm,a=last v=1', 400, /limit of 5000000/);
  await t.rejects(sql("INSERT INTO m (time, a) VALUES (now(), 'last')"), pastLimit(5_000_000));
  await write('m,a=0,b=0 v=3 3');
  t.same(await sql("SELECT v FROM m WHERE a = '0' AND b = '0'"), [['1'], ['3']]);
});

edge('connections', {}, async (t, { address, url, connect: logIn }) => {
  const open = (port, count) =>
    Promise.all(
      times(count, async () => {
        const socket = connect(port, address.host).on('error', () => {});
        await once(socket, 'connect');
        return socket;
      }),
    );
  const clients = [];
  while (clients.length < 1000) clients.push(...(await Promise.all(times(100, () => logIn()))));
  await t.rejects(logIn(), { code: '53300', message: /limit is 1000/ });
  t.same((await clients[999].query('SELECT 1 AS n')).rows, [{ n: 1 }]);
  await Promise.all(clients.map((client) => client.end()));

  const sockets = [];
  while (sockets.length < 10_000) sockets.push(...(await open(new URL(url).port, 100)));
  const ask = (socket) =>
    new Promise((resolve) => {
      socket.once('data', resolve).once('close', () => resolve('closed'));
      socket.write('GET /health HTTP/1.1\r\nHost: localhost\r\n\r\n');
    });
  t.match(String(await ask(sockets[9999])), /^HTTP\/1.1 200/);
  t.equal(await ask((await open(new URL(url).port, 1))[0]), 'closed');
  for (const socket of sockets) socket.destroy();
});

edge("a transaction's size and savepoints", { residentMib: 1792 }, async (t, { sql, connect }) => {
  // A row of this table counts 20 bytes, and 9 for each of its 100 fields.
  await sql(`CREATE TABLE wide (time timestamptz, ${times(100, (i) => `c${i} int`)})`);
  const fitting = Math.floor((256 * MIB) / 920);
  const insert = (count) =>
    `INSERT INTO wide (time) SELECT now() FROM generate_series(1, ${count})`;
  const client = await connect();
  // Each batch of rows counts 500 bytes more.
  await client.query(`BEGIN; ${insert(fitting - 100)}; SAVEPOINT s`);
  await t.rejects(client.query(insert(101)), pastLimit(256 * MIB));
  await client.query('ROLLBACK TO s; COMMIT');
  t.same(await sql('SELECT count(*) FROM wide'), [[String(fitting - 100)]]);

  await client.query(`BEGIN; ${'SAVEPOINT s;'.repeat(10_000)}`);
  await t.rejects(client.query('SAVEPOINT s'), pastLimit(10_000));
  await client.end();
});

edge("a request's rows as columns", { residentMib: 1280 }, async (t, { sql, write, refuses }) => {
  // Every row has a cell for each column of its table that the request names.
  const bodyOf = (rows) => [
    `m ${times(999, (i) => `f${i}=1`)} 0`,
    ...times(rows - 1, (i) => `m f0=1 ${i + 1}`),
  ];
  const fitting = Math.floor((256 * MIB) / (9 * 1000));
  await refuses('/write', bodyOf(fitting + 1).join('\n'), 400, /limit of 268435456/);
  await write(bodyOf(fitting));
  t.same(await sql('SELECT count(*) FROM m'), [[String(fitting)]]);
});

edge(
  "a query's memory and time",
  { flags: ['--mem-limit-bytes', String(16 * MIB)] },
  async (t, { sql }) => {
    const sort = (rows) =>
      sql(
        `SELECT count(*) FROM (SELECT i FROM generate_series(1, ${rows}) i ORDER BY -i OFFSET 1) s`,
      ).then(
        () => true,
        (error) =>
          error.code === '53200' && /16777216/.test(error.detail) ? false : Promise.reject(error),
      );
    let [fits, fails] = [10_000, 4_000_000];
    t.same([await sort(fits), await sort(fails)], [true, false]);
    while (fails - fits > fits / 16) {
      const rows = Math.round((fits + fails) / 2);
      if (await sort(rows)) fits = rows;
      else fails = rows;
    }
    t.same([await sort(fails), await sort(fits)], [false, true], `the edge is near ${fits} rows`);

    const options = '-c statement_timeout=300';
    await t.rejects(sql('SELECT pg_sleep(0.4)', { options }), { code: '57014' });
    await t.rejects(sql('SELECT count(*) FROM generate_series(1, 1e15::bigint)', { options }), {
      code: '57014',
    });
    await sql('SELECT pg_sleep(0.4)', { options: '-c statement_timeout=60000' });
  },
);
