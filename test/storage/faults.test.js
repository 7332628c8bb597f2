import assert from 'node:assert/strict';
import t from 'tap';
import { failWith, MemoryFiles } from '../support/memory-files.js';
import { seededRandom } from '../support/random.js';
import { openStore } from '../support/store.js';

const BATCH_ROWS = 40;

/** One write, to two tables, with a new series in each. */
function batch(number) {
  return Array.from(
    { length: BATCH_ROWS },
    (_, i) => `${i % 2 ? 'a' : 'b'},batch=${number} v=${i}i ${i}`,
  );
}

/** The batches that a store holds, having checked that it holds all of each. */
async function batchesIn({ rows }) {
  const counts = new Map();
  for (const { batch } of [...(await rows('a')), ...(await rows('b'))]) {
    counts.set(Number(batch), (counts.get(Number(batch)) ?? 0) + 1);
  }
  assert.ok(
    [...counts.values()].every((count) => count === BATCH_ROWS),
    'a write is there in part',
  );
  return [...counts.keys()].sort((a, b) => a - b);
}

async function reopened(files, intercept = () => {}) {
  files.intercept = intercept;
  const opened = await openStore({ files });
  files.intercept = () => {};
  const found = await batchesIn(opened);
  await opened.store.close();
  return found;
}

for (const fsync of ['always', 'none']) {
  t.test(`power lost at every step, with fsync = ${fsync}`, async (t) => {
    const random = seededRandom(7);
    const files = new MemoryFiles();
    const crashes = [];
    let acknowledged = 0;
    files.intercept = () => {
      crashes.push({ files: files.afterKill(), kept: acknowledged });
      for (let i = 0; i < 3; i++) {
        crashes.push({
          files: files.afterPowerLoss(random),
          kept: fsync === 'always' ? acknowledged : 0,
        });
      }
    };
    const { store, write } = await openStore({ files, fsync });
    for (let number = 0; number < 9; number++) {
      const flushing = number % 3 === 2 && store.flush();
      await write(batch(number));
      acknowledged++;
      await flushing;
    }
    await store.compact();
    await store.close();

    for (const { files, kept } of crashes) {
      const during = [];
      const found = await reopened(
        files,
        () => random.chance(0.1) && during.push(files.afterPowerLoss(random)),
      );
      assert.deepEqual(found, [...found.keys()], 'a write is there without one before it');
      assert.ok(found.length >= kept, `${found.length} writes are left of ${kept}`);
      for (const again of during)
        assert.deepEqual(await reopened(again), found, 'power lost in recovery');
    }
    t.ok(crashes.length > 300, `${crashes.length} crashes`);
  });
}

t.test('a full disk refuses writes, keeps reads working, and loses nothing', async (t) => {
  const files = new MemoryFiles();
  const opened = await openStore({ files });
  await opened.write(batch(0));
  files.intercept = failWith('ENOSPC', (kind) => kind === 'write');
  await t.rejects(opened.write(batch(1)), { code: '53100' });
  await t.rejects(opened.store.flush(), { code: '53100' });
  await t.rejects(opened.write(batch(2)), { code: '53100' });
  t.same(await batchesIn(opened), [0]);

  files.intercept = () => {};
  await opened.write(batch(3));
  t.same(await reopened(files.afterKill()), [0, 3]);
  await opened.store.close();
  t.same(await reopened(files), [0, 3]);
});

t.test('after a failed sync, writes are refused until a flush has saved the rows', async (t) => {
  const files = new MemoryFiles();
  const opened = await openStore({ files });
  await opened.write(batch(0));
  files.intercept = failWith('EIO', (kind) => kind === 'sync');
  await t.rejects(opened.write(batch(1)), { code: '58030' });
  files.intercept = () => {};
  await t.rejects(opened.write(batch(2)), { code: '58030' });
  await opened.store.flush();
  await opened.write(batch(3));
  t.same(await reopened(files.afterPowerLoss(seededRandom(1))), [0, 1, 3]);
  await opened.store.close();
});

t.test('writers that wait together share a sync', async (t) => {
  const files = new MemoryFiles();
  const { store, write, rows } = await openStore({ files });
  let syncs = 0;
  files.intercept = (kind) => (syncs += kind === 'sync');
  // Parsing gives way when the machine is busy, so the writes are gathered first.
  const parsed = t.capture(store, 'write');
  for (let i = 0; i < 50; i++) await write(batch(i));
  const writes = parsed.args().flat();
  parsed.restore();
  await Promise.all(writes.map((each) => store.write(each)));
  t.equal((await batchesIn({ rows })).length, 50);
  t.ok(syncs >= 1 && syncs <= 3, `${syncs} syncs for 50 writes`);
  await store.close();
});

t.test('with fsync = interval, a write is synced without being waited for', async (t) => {
  const files = new MemoryFiles();
  const { store, write } = await openStore({ files, fsync: 'interval', syncWithinMs: 20 });
  const keepAlive = setInterval(() => {}, 1000);
  const synced = new Promise(
    (resolve) => (files.intercept = (kind) => kind === 'syncFolder' && resolve()),
  );
  await write(batch(0));
  await synced;
  clearInterval(keepAlive);
  t.same(await reopened(files.afterPowerLoss({ pick: (choices) => choices[1] })), [0]);
  await store.close();
});

/** The files of a killed store that has two batches in segments and three in its WAL. */
async function killedStore() {
  const files = new MemoryFiles();
  const { store, write } = await openStore({ files });
  for (let number = 0; number < 5; number++) {
    await write(batch(number));
    if (number === 1) await store.flush();
  }
  const killed = files.afterKill();
  await store.close();
  return killed;
}

function flipped(files, path, offset) {
  const copy = files.afterKill();
  copy.entries.get(path).bytes[offset] ^= 0x10;
  return copy;
}

t.test('a torn WAL tail is cut and logged', async (t) => {
  const files = await killedStore();
  const [path] = files.pathsEndingIn('.wal');
  files.open(path, 'write').truncate(files.entries.get(path).bytes.length - 9);
  const opened = await openStore({ files });
  t.match(opened.logs, [{ file: path, text: /torn tail/ }]);
  await opened.write(batch(5));
  t.same(await reopened(files.afterKill()), [0, 1, 2, 3, 5]);
  await opened.store.close();
});

t.test('damage before synced records stops the start, and leaves the WAL as it is', async (t) => {
  const whole = await killedStore();
  const [path] = whole.pathsEndingIn('.wal');
  for (const offset of [1, 12, 100]) {
    const files = flipped(whole, path, offset);
    const before = Buffer.from(files.entries.get(path).bytes);
    await t.rejects(openStore({ files }), { code: 'XX001', message: path });
    t.ok(files.entries.get(path).bytes.equals(before));
  }
});

t.test('no flipped bit in a segment or a series file is read as data', async (t) => {
  const whole = await killedStore();
  for (const path of [whole.pathsEndingIn('.seg')[0], whole.pathsEndingIn('series')[0]]) {
    for (let offset = 0; offset < whole.entries.get(path).bytes.length; offset++) {
      const { store, rows } = await openStore({ files: flipped(whole, path, offset) });
      await assert.rejects(rows('b'), (error) => error.message.includes(path), `byte ${offset}`);
      assert.equal((await rows('a')).length, (5 * BATCH_ROWS) / 2);
      await store.close();
    }
    t.pass(path);
  }
});

t.test('a manifest that is damaged, missing or newer is refused untouched', async (t) => {
  const whole = await killedStore();
  const missing = whole.afterKill();
  await missing.remove('/data/manifest');
  for (const [files, message] of [
    [flipped(whole, '/data/manifest', 40), /manifest is damaged at byte 8/],
    [flipped(whole, '/data/manifest', 4), /format version 17/],
    [missing, /manifest is missing/],
  ]) {
    files.intercept = (kind, path) => t.fail(`${kind} ${path}`);
    await t.rejects(openStore({ files }), { message });
  }
});
