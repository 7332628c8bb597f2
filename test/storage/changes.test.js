import assert from 'node:assert/strict';
import t from 'tap';
import { MemoryFiles } from '../support/memory-files.js';
import { seededRandom } from '../support/random.js';
import { DAY_US, HOUR_US, openSqlStore } from '../support/sql-store.js';

const markOf = ({ inSnapshot }) => inSnapshot(({ changeMark }) => changeMark);
const inHours = (ranges) =>
  ranges.map(({ startUs, endUs }) => [startUs / HOUR_US, endUs / HOUR_US]);
const changed = ({ inSnapshot, table }, mark) =>
  inHours(inSnapshot((snapshot) => snapshot.changedSince(table('m'), mark)));
const points = (hours) => hours.map((hour) => `m v=1 ${hour * 3600}`);

t.test('changes are told tightly, through flushes, a kill and a restart', async (t) => {
  let files = new MemoryFiles();
  let opened = await openSqlStore({ files });
  await opened.write(points([0, 1, 2, 50, 51]), 's');
  await opened.store.flush();
  const mark = markOf(opened);
  t.same(changed(opened, mark), []);
  await opened.write(points([9000, 7]), 's');
  await opened.store.flush();
  await opened.sql('DELETE FROM m WHERE time = to_timestamp(3600)');
  await opened.sql('UPDATE m SET v = 2 WHERE time = to_timestamp(50 * 3600)');
  const expected = [1, 7, 50, 9000].map((hour) => [hour, hour]);
  t.same(changed(opened, mark), expected);

  let last = markOf(opened);
  for (const isKilled of [true, false]) {
    const killed = files.afterKill();
    await opened.store.close();
    opened = await openSqlStore({ files: (files = isKilled ? killed : files) });
    t.same(changed(opened, mark), expected);
    t.same(changed(opened, last), []);
    t.ok(markOf(opened) >= last);
    last = markOf(opened);
  }
  await opened.store.close();
});

t.test('a transaction sees its own changes, and they count again at its commit', async (t) => {
  const opened = await openSqlStore({ files: new MemoryFiles() });
  await opened.write(points([0]), 's');
  const transaction = opened.store.begin();
  transaction.startWriting();
  const columns = [3 * HOUR_US, 1].map((value) => ({ kind: 'constant', value }));
  transaction.insert(opened.table('m'), { rowCount: 1, columns });
  const snapshot = transaction.snapshot();
  const mark = snapshot.changeMark;
  t.same(inHours(snapshot.changedSince(opened.table('m'), mark)), [[3, 3]]);
  snapshot.release();
  t.same(changed(opened, mark), []);
  await transaction.commit();
  t.same(changed(opened, mark), [[3, 3]]);
  await opened.store.close();
});

t.test(
  'downsampling is a change, even after a kill; expiry is none, but its undoing is',
  async (t) => {
    const files = new MemoryFiles();
    const opened = await openSqlStore({ files });
    await opened.write(points([0, 30, 31, 100]), 's');
    const downsampling = [{ afterUs: 2 * DAY_US, granularityUs: DAY_US }];
    await opened.alter('m', { downsampling });
    await opened.store.flush();
    const before = markOf(opened);
    await opened.downsample('m', 4 * DAY_US);
    const expected = [[0, (2 * DAY_US - 1) / HOUR_US]];
    t.same(changed(opened, before), expected);
    const killed = await openSqlStore({ files: files.afterKill() });
    t.same(changed(killed, before), expected);
    t.same(changed(killed, markOf(opened)), []);
    await killed.store.close();

    await opened.alter('m', { retentionUs: 4 * DAY_US });
    const mark = markOf(opened);
    await opened.expire('m', 4 * DAY_US + HOUR_US);
    t.same(changed(opened, mark), []);
    await opened.alter('m', { retentionUs: 0 });
    t.same(changed(opened, mark), [[-Infinity, 1]]);
    await opened.expire('m', 5 * DAY_US);
    t.same(changed(opened, mark), [[-Infinity, 1]]);
    t.same(changed(opened, markOf(opened)), []);
    await opened.store.close();
  },
);

t.test('however many changes there are, all are covered, and recent ones closely', async (t) => {
  const random = seededRandom(3);
  const opened = await openSqlStore({ files: new MemoryFiles(), fsync: 'none' });
  await opened.write(points([0]), 's');
  const steps = [];
  for (let step = 0; step < 300; step++) {
    const hours = Array.from({ length: random.pick([1, 3, 200]) }, () => random.below(1e5));
    steps.push({ mark: markOf(opened), hours });
    await opened.write(points(hours), 's');
    const from = random.below(steps.length);
    const ranges = changed(opened, steps[from].mark);
    assert.ok(ranges.length <= 64);
    assert.deepEqual(
      ranges.flat(),
      ranges.flat().toSorted((a, b) => a - b),
    );
    for (const hour of steps.slice(from).flatMap((each) => each.hours)) {
      assert.ok(ranges.some(([start, end]) => start <= hour && hour <= end));
    }
    if (hours.length > 1) continue;
    assert.deepEqual(changed(opened, steps.at(-1).mark), [[hours[0], hours[0]]]);
  }
  t.pass();
  await opened.store.close();
});
