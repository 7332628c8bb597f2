import { setImmediate } from 'node:timers/promises';
import t from 'tap';
import { filesEndingIn } from '../support/folders.js';
import { MemoryFiles } from '../support/memory-files.js';
import { startTestServer } from '../support/server.js';
import { openStore } from '../support/store.js';

t.test('segments are merged in the background as flushes add them', async (t) => {
  const files = new MemoryFiles();
  const { store, write, rows } = await openStore({ files, memtableMaxBytes: 1024 });
  let created = 0;
  files.intercept = (kind, path) => (created += kind === 'create' && path.endsWith('.seg'));
  for (let i = 0; i < 60; i++) {
    await write(`m v=${i}i ${i}`, 's');
    await setImmediate();
  }
  t.ok(created > 60);
  t.ok(files.pathsEndingIn('.seg').length <= 4);
  t.same(
    (await rows('m')).map(({ v }) => v),
    [...Array(60).keys()],
  );
  await store.close();
});

t.test('a segment outlives its compaction only while a snapshot reads it', async (t) => {
  const files = new MemoryFiles();
  const { store, write, rows } = await openStore({ files });
  await write('m v=1i 1');
  await store.flush();
  const snapshot = store.snapshot();
  await write('m v=2i 1');
  await store.compact();
  t.equal(files.pathsEndingIn('.seg').length, 2);
  t.same(await rows('m', {}, snapshot), [{ time: 0, v: 1 }]);
  snapshot.release();
  t.equal(files.pathsEndingIn('.seg').length, 1);
  await store.close();
});

t.test(
  "compacting a server applies retention, by the namespace's setting or the default",
  async (t) => {
    const config = { retention_days: 30, retention: { short: 2, kept: 0 } };
    const server = await startTestServer(t, config);
    const tables = ['short.cpu', 'kept.cpu', 'other'];
    const daysAgo = (days) => Math.floor(Date.now() / 1000) - days * 86_400;
    await server.write(
      tables.flatMap((table) =>
        [1, 3, 100].map((days) => `${table} age=${days}i ${daysAgo(days)}`),
      ),
    );
    const oldest = ({ sql }) =>
      Promise.all(tables.map(async (table) => (await sql(`SELECT max(age) FROM ${table}`))[0][0]));

    await server.post('/__admin/flush');
    const flushed = filesEndingIn(server.folder, '.seg').length;
    await server.post('/__admin/compact');
    t.ok(
      filesEndingIn(server.folder, '.seg').length <= flushed - 2,
      'expired segments are deleted',
    );
    t.same(await oldest(server), ['1', '100', '3']);
    await server.stop();
    t.same(
      await oldest(await startTestServer(t, { data_dir: server.folder })),
      ['1', '100', '3'],
      'and stay gone',
    );
  },
);

t.test('scans on worker threads agree with the rows, wherever those lie', async (t) => {
  const server = await startTestServer(t, { memtable_max_bytes: 2_000_000 });
  const [hosts, steps] = [200, 1500];
  for (let step = 0; step < steps; step += 100) {
    const lines = [];
    for (let time = step; time < step + 100; time++) {
      for (let host = 0; host < hosts; host++)
        lines.push(`m,host=${host} n=${time + host}i,x=${time / 10} ${time}`);
    }
    await server.write(lines);
  }
  const answers = async ({ sql }) => [
    await sql('SELECT count(*), sum(n), min(n), max(n), sum(x), avg(x) FROM m'),
    await sql(
      "SELECT time_bucket('1 second', time) t, host, max(n), min(x) FROM m GROUP BY 1, 2 HAVING max(n) = 1697 ORDER BY 1",
    ),
  ];
  const first = await answers(server);
  const sum = (hosts * steps * (steps - 1 + hosts - 1)) / 2;
  t.same(first[0][0].slice(0, 4), ['300000', String(sum), '0', '1698']);
  t.same(first[1], [
    ['1970-01-01 00:24:58+00', '199', '1697', '149.8'],
    ['1970-01-01 00:24:59+00', '198', '1697', '149.9'],
  ]);
  await server.post('/__admin/compact');
  t.same(await answers(server), first, 'to the last digit of a float sum, after compaction');
  await server.stop();
  t.same(
    await answers(await startTestServer(t, { data_dir: server.folder })),
    first,
    'and after a restart',
  );
});
