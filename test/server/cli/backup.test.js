import fs from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { run, SYDRADB } from '../../support/command.js';
import { filesEndingIn, temporaryFolder } from '../../support/folders.js';
import { startTestServer } from '../../support/server.js';

const sydradb = (folder, ...args) => run([...SYDRADB, ...args, '--data-dir', folder]);
const newPath = () => join(temporaryFolder(), 'new');

/** All that a folder holds, with the time at which each entry last changed. */
function contentsOf(folder) {
  return [folder, ...filesEndingIn(folder, '')].map((path) => {
    const stats = fs.statSync(path);
    return [path, stats.mtimeMs, stats.isFile() && fs.readFileSync(path, 'hex')];
  });
}

function flip(path, offset) {
  const bytes = fs.readFileSync(path);
  bytes[offset] ^= 2;
  fs.writeFileSync(path, bytes);
}

async function answerOf(t, folder, query) {
  const server = await startTestServer(t, { data_dir: folder });
  return server.sql(query).finally(() => server.stop());
}

/** A snapshot of tables `a` and `b`, with 3,000 rows of each in segments and two in the WAL. */
async function smallSnapshot(t) {
  const server = await startTestServer(t, { fsync: 'always' });
  await server.write(Array.from({ length: 6000 }, (_, i) => `${i % 2 ? 'b' : 'a'} v=${i}i ${i}`));
  await server.post('/__admin/flush');
  for (const time of [7000, 7001]) await server.write([`a v=1i ${time}`, `b v=1i ${time}`]);
  const snapshot = newPath();
  t.match(await sydradb(server.folder, 'snapshot', snapshot), {
    code: 0,
    stdout: /6 files.*verified/,
  });
  await server.stop();
  return snapshot;
}

t.test('snapshots taken amid writes, flushes and compactions are each of one moment', async (t) => {
  const server = await startTestServer(t, { memtable_max_bytes: 60_000 });
  let [acknowledged, writing] = [0, true];
  const writer = (async () => {
    for (; writing; acknowledged++) {
      const line = (_, i) =>
        `t${i % 2},host=h${i % 7} batch=${acknowledged}i ${acknowledged * 200 + i}`;
      await server.write(Array.from({ length: 200 }, line));
    }
  })();
  const taken = [];
  while (acknowledged === 0) await new Promise(setImmediate);
  for (let i = 0; i < 2; i++) {
    taken.push({ path: newPath(), least: acknowledged });
    t.match(await sydradb(server.folder, 'snapshot', taken[i].path), { code: 0, stderr: /^$/ });
  }
  t.match(await sydradb(server.folder, 'verify'), { code: 0, stdout: /no damage/ });
  t.match(await sydradb(server.folder, 'restore', taken[0].path, '--force'), {
    code: 1,
    stderr: /is in use by process/,
  });
  writing = false;
  await writer;

  for (const { path, least } of taken) {
    const folder = newPath();
    t.match(await sydradb(folder, 'restore', path), { code: 0 });
    const query =
      'SELECT count(*) / 100.0, max(batch) + 1 FROM t0 UNION ALL SELECT count(*) / 100.0, max(batch) + 1 FROM t1';
    const batches = new Set((await answerOf(t, folder, query)).flat().map(Number));
    t.ok(batches.size === 1 && [...batches][0] >= least, `${[...batches]} of at least ${least}`);
  }
});

t.test('nothing is overwritten unasked, and what is replaced is kept', async (t) => {
  const snapshot = await smallSnapshot(t);
  const server = await startTestServer(t);
  await server.write('mine v=1 1');
  await server.stop();
  const { folder } = server;
  t.match(await sydradb(folder, 'snapshot', snapshot), { code: 1, stderr: /is not empty/ });
  t.match(await sydradb(folder, 'snapshot', join(folder, 'x')), { code: 1, stderr: /is within/ });
  t.match(await sydradb(folder, 'restore', newPath(), '--force'), {
    code: 1,
    stderr: /not a SydraDB data/,
  });
  t.match(await sydradb(folder, 'restore', snapshot), { code: 1, stderr: /holds data.*--force/ });

  const { stdout } = await sydradb(folder, 'restore', snapshot, '--force');
  t.same(await answerOf(t, folder, 'SELECT count(*) FROM a'), [['3002']]);
  t.match(await sydradb(folder, 'restore', /before is in (.*)/.exec(stdout)[1], '--force'), {
    code: 0,
  });
  t.same(await answerOf(t, folder, 'SELECT v FROM mine'), [['1']]);
});

t.test('a damaged snapshot is not restored, and a repair saves what is sound', async (t) => {
  const snapshot = await smallSnapshot(t);
  const [[segment], [wal]] = ['.seg', '.wal'].map((suffix) => filesEndingIn(snapshot, suffix));
  flip(segment, 30);
  fs.truncateSync(wal, fs.statSync(wal).size - 1);
  const folder = newPath();
  for (const args of [
    ['verify', snapshot],
    ['restore', snapshot],
  ]) {
    const { code, stderr } = await sydradb(folder, ...args);
    t.ok(code === 1 && [segment, wal, 'table "a"'].every((each) => stderr.includes(each)), stderr);
  }
  t.notOk(fs.existsSync(folder));

  t.match(await sydradb(snapshot, 'repair'), { code: 0, stdout: /gave up 1024 of the 3000 rows/ });
  t.equal(fs.readdirSync(join(snapshot, 'damaged')).length, 2);
  t.match(await sydradb(snapshot, 'verify'), { code: 0 });
  const query = 'SELECT (SELECT count(*) FROM a), (SELECT count(*) FROM b)';
  t.same(await answerOf(t, snapshot, query), [[String(3001 - 1024), '3001']]);
});

t.test('a folder of a newer format is refused untouched', async (t) => {
  const folder = await smallSnapshot(t);
  flip(join(folder, 'manifest'), 4);
  const before = contentsOf(folder);
  const message = /manifest has format version 3, but this SydraDB reads version 1/;
  await t.rejects(startTestServer(t, { data_dir: folder }), { message });
  for (const command of ['compact', 'verify', 'repair']) {
    t.match(await sydradb(folder, command), { code: 1, stderr: message }, command);
  }
  t.match(await sydradb(newPath(), 'restore', folder), { code: 1, stderr: message });
  t.same(contentsOf(folder), before);
});
