// Living with damage, and the safety of snapshots and restores.
import assert from 'node:assert/strict';
import { setTimeout } from 'node:timers/promises';
import t from 'tap';
import { repairFolder } from '../../dist/storage/backup/repair.js';
import { restoreFolder } from '../../dist/storage/backup/restore.js';
import { verifyFolder } from '../../dist/storage/backup/verify.js';
import { failWith, MemoryFiles } from '../support/memory-files.js';
import { seededRandom } from '../support/random.js';
import { openSqlStore } from '../support/sql-store.js';

const WEEK_S = 7 * 86_400;

/** Tables `a` and `b` with rows in segments and in the WAL, and a snapshot of that in `/copy`. */
async function withSnapshot() {
  const files = new MemoryFiles();
  const opened = await openSqlStore({ files });
  await opened.write(['a,h=1 v=1i,s="x" 1', 'a,h=2 v=2i 2', 'b v=3i 3'], 's');
  await opened.store.flush();
  await opened.write('a,h=3 v=4i 4', 's');
  await opened.store.backUp('/copy');
  return { files, ...opened };
}

async function sumIn(files, folder = '/data') {
  const { store, sql } = await openSqlStore({ files, folder });
  return (await sql('SELECT sum(v)::int FROM a').finally(() => store.close()))[0][0];
}

t.test(
  'verify finds any flipped bit of a snapshot, and any file that is short or gone',
  async (t) => {
    const { files, store } = await withSnapshot();
    await store.close();
    const faultsIn = (copy) =>
      verifyFolder(copy, '/copy').then(
        ({ damaged, wal }) => [...damaged, wal.damage].map((each) => each?.message).join(),
        (error) => error.message,
      );
    t.equal(await faultsIn(files), '');
    const paths = files.pathsEndingIn('').filter((path) => path.startsWith('/copy/'));
    for (const path of paths) {
      const { bytes } = files.entries.get(path);
      const variants = [...bytes.keys()].map((at) => bytes.with(at, bytes[at] ^ (1 << (at % 8))));
      for (const variant of [...variants, bytes.subarray(0, -1), undefined]) {
        const copy = files.afterKill();
        if (variant === undefined) copy.entries.delete(path);
        else copy.entries.set(path, { bytes: Buffer.from(variant) });
        assert.ok((await faultsIn(copy)).includes(path), `${path}, ${variants.indexOf(variant)}`);
      }
    }
    t.equal(paths.length, 6);
  },
);

t.test('a damaged segment is kept, and holds up neither its table nor compaction', async (t) => {
  const { files, store, write, sql, connect } = await withSnapshot();
  const [path] = files.pathsEndingIn('.seg').filter((each) => each.startsWith('/data/'));
  files.entries.get(path).bytes[20] ^= 1;
  for (let i = 0; i < 4; i++) {
    await write([`a,h=1 v=1i ${10 + i}`, `a,h=1 v=1i ${WEEK_S + i}`], 's');
    await store.flush();
  }
  await t.rejects(store.compact(), { code: 'XX001', message: path });
  t.match(store.statistics().tables, [{ table: 'a', segmentCount: 3 }]);
  await t.rejects(connect()('SELECT * FROM a'), { code: 'XX001', message: path });
  t.same(await sql('SELECT count(*) FROM a WHERE time > to_timestamp(2)'), [[9]]);
  await t.rejects(store.backUp('/second'), { message: /was written, but has damaged files/ });
  await store.close();

  t.match(await repairFolder(files, '/data'), { done: [/gave up 2 of the 2 rows/] });
  t.equal(await sumIn(files), 12);
});

t.test('a table that has lost its series file can be truncated or dropped', async (t) => {
  const { files, store } = await withSnapshot();
  const killed = files.afterKill();
  await store.close();
  for (const path of killed.pathsEndingIn('.series')) killed.entries.get(path).bytes[20] ^= 1;
  t.match(await repairFolder(killed, '/data'), { left: [/"a".*TRUNCATE or DROP/, /"b"/] });
  const opened = await openSqlStore({ files: killed });
  await t.rejects(opened.write('a,h=9 v=1i 9'), { code: 'XX001', message: /\.series/ });
  await opened.store.compact();
  await opened.sql('TRUNCATE a; DROP TABLE b; INSERT INTO a (time, v) VALUES (now(), 5)');
  await opened.store.close();
  t.equal(await sumIn(killed), 5);
  t.same((await verifyFolder(killed, '/data')).damaged, []);
});

t.test('a snapshot works on a full disk, and one that fails leaves nothing', async (t) => {
  const { files, store } = await withSnapshot();
  files.intercept = failWith(
    'ENOSPC',
    (kind, path) => kind !== 'remove' && /^\/(data|small\/wal)/.test(path),
  );
  await store.backUp('/second');
  await t.rejects(store.backUp('/small'), { code: '53100' });
  t.same(files.list('/small'), []);
  files.intercept = () => {};
  t.equal(await sumIn(files, '/second'), 7);
  await store.close();
});

t.test('power lost during a snapshot leaves a whole one, or one that is refused', async (t) => {
  const { files, store } = await withSnapshot();
  const [random, crashes, outcomes] = [seededRandom(1), [], new Set()];
  files.intercept = () => crashes.push(files.afterPowerLoss(random));
  await store.backUp('/second');
  files.intercept = () => {};
  for (const crashed of [...crashes, files.afterPowerLoss(random)]) {
    const restored = restoreFolder(crashed, '/second', '/new').then(() => sumIn(crashed, '/new'));
    outcomes.add(
      await restored.catch(
        ({ message }) => /manifest is missing|not a SydraDB/.test(message) || message,
      ),
    );
  }
  t.same(outcomes, new Set([true, 7]));
  await store.close();
});

t.test('a restore that is cut short leaves the old data, the new, or a refusal', async (t) => {
  const { files, store, write } = await withSnapshot();
  await write('a,h=4 v=100i 5');
  await store.close();
  const [crashes, outcomes] = [[], new Set()];
  files.intercept = () => crashes.push(files.afterKill());
  await restoreFolder(files, '/copy', '/data');
  for (const crashed of crashes) {
    outcomes.add(await sumIn(crashed).catch(({ message }) => message));
    await restoreFolder(crashed, '/copy', '/data');
    assert.equal(await sumIn(crashed), 7);
  }
  t.same(outcomes, new Set([107, 'a restore to /data did not finish; run it again', 7]));
});

t.test('the store finds out by itself that a disk works again', async (t) => {
  for (const [code, failing] of [
    ['ENOSPC', 'write'],
    ['EIO', 'sync'],
  ]) {
    const { files, store, write } = await withSnapshot();
    files.intercept = failWith(code, (kind) => kind === failing);
    await t.rejects(write('a v=1i 1'));
    t.match(store.failure, { message: code });
    files.intercept = () => {};
    while (store.failure !== null) await setTimeout(20);
    await write('a v=1i 1');
    await store.close();
  }
});
