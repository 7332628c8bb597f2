import { once } from 'node:events';
import t from 'tap';
import { JobLog } from '../../dist/catalog/job-log.js';
import { Scheduler } from '../../dist/server/maintenance/scheduler.js';
import { MemoryFiles } from '../support/memory-files.js';
import { DAY_US, HOUR_US, openSqlStore } from '../support/sql-store.js';

/** Tables `a` and `b`, each with a row of 1970 and a policy that it is past. */
async function setUp(t, jobsOf) {
  const opened = await openSqlStore({ files: new MemoryFiles() });
  await opened.write(['a v=1 1', 'b v=1 1', 'plain v=1 1'], 's');
  await opened.alter('a', { retentionUs: DAY_US });
  await opened.alter('b', { downsampling: [{ afterUs: DAY_US, granularityUs: HOUR_US }] });
  const view = { kind: 'refresh', database: 'sydra', relationId: 1, relation: 'v' };
  const [jobLog, errors] = [new JobLog(), []];
  const scheduler = new Scheduler({
    store: opened.store,
    sources: [() => jobsOf(opened).map((job) => ({ ...view, ...job }))],
    jobLog,
    log: { debug() {}, error: (_, text) => errors.push(text) },
  });
  t.teardown(() => scheduler.stop().then(() => opened.store.close()));
  const statuses = () =>
    jobLog.statuses().map(({ last }) => `${last.kind} ${last.relation} ${last.outcome}`);
  return { ...opened, scheduler, jobLog, errors, statuses };
}

t.test('a job that fails holds back the retention of its tables, and nothing else', async (t) => {
  let failure = new Error('no room');
  const { scheduler, jobLog, errors, statuses, sql } = await setUp(t, ({ table }) => [
    {
      holdsBack: [table('a').id],
      run: () => (failure ? Promise.reject(failure) : Promise.resolve({ rowCount: 7 })),
    },
  ]);
  await scheduler.runNow();
  await scheduler.runNow();
  t.same(statuses(), ['refresh v failed', 'retention a deferred', 'downsampling b succeeded']);
  t.match(jobLog.runs()[0], { errorCode: 'XX000', message: 'no room' });
  t.same(errors, ['refresh failed']);
  t.same(await sql('SELECT count(*) FROM a'), [[1]]);

  failure = null;
  await sql('DROP TABLE b');
  await scheduler.runNow();
  t.same(statuses(), ['refresh v succeeded', 'retention a succeeded']);
  t.match(jobLog.statuses()[0], { runCount: 3, failureCount: 2, last: { rowCount: 7 } });
  t.same(await sql('SELECT count(*) FROM a'), [[0]]);
});

t.test('a job can keep the horizon from moving on, but not move it back', async (t) => {
  let limitUs = 0;
  const { scheduler, inSnapshot, table } = await setUp(t, ({ table }) => [
    { holdsBack: [table('a').id], limitHorizon: () => limitUs, run: () => Promise.resolve(null) },
  ]);
  const horizons = [];
  for (limitUs of [0, DAY_US, 0]) {
    await scheduler.runNow();
    horizons.push(inSnapshot((snapshot) => snapshot.retainedFromUs(table('a'))));
  }
  t.same(horizons, [-Infinity, DAY_US, DAY_US]);
});

t.test('rounds come at the start and each minute, and a job with a period between', async (t) => {
  const { scheduler, jobLog, table } = await setUp(t, () => [
    { periodMs: 10_000, run: () => Promise.resolve({ rowCount: 0 }) },
  ]);
  let [nowMs, tick] = [0, undefined];
  const clock = t.capture(performance, 'now', () => nowMs);
  const timer = t.capture(
    globalThis,
    'setInterval',
    (callback) => ((tick = callback), { unref() {} }),
  );
  scheduler.start();
  timer.restore();
  for (; nowMs < 125_000; nowMs += 1000, tick()) await scheduler.serial.drained();
  clock.restore();
  t.equal(jobLog.statusOf({ kind: 'retention', relationId: table('a').id }).runCount, 3);
  t.equal(jobLog.statusOf({ kind: 'refresh', relationId: 1 }).runCount, 13);
});

t.test('a stop ends the job that is running, and starts no other', async (t) => {
  let started;
  const running = new Promise((resolve) => (started = resolve));
  const { scheduler, statuses } = await setUp(t, () => [
    { run: (_, signal) => (started(), once(signal, 'abort').then(() => signal.throwIfAborted())) },
  ]);
  scheduler.start();
  await running;
  await scheduler.stop();
  t.same(statuses(), []);
});

t.test('the log of runs is bounded, and successes do not push failures out', (t) => {
  const jobLog = new JobLog();
  for (let startUs = 0; startUs < 5000; startUs++) {
    jobLog.record({ kind: 'k', relationId: 1, startUs, outcome: startUs ? 'succeeded' : 'failed' });
  }
  t.equal(jobLog.runs().length, 1001);
  t.equal(jobLog.runs()[0].outcome, 'failed');
  t.end();
});
