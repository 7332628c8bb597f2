// Random ingest, transactions, DDL, jobs and restarts against a plain model, with readers meanwhile.
import assert from 'node:assert/strict';
import { setImmediate } from 'node:timers/promises';
import t from 'tap';
import { temporaryFolder } from '../support/folders.js';
import { MemoryFiles } from '../support/memory-files.js';
import { seededRandom } from '../support/random.js';
import { openSqlStore } from '../support/sql-store.js';
import { contentsOfStore, drawStep, newModel } from '../support/store-model.js';

/** Keeps reading, each time slowly enough for later steps to overtake it. */
async function read(opened, random, progress) {
  const pause = async () => {
    for (let turns = random.pick([1, 3, 60]); turns > 0; turns--) await setImmediate();
  };
  while (progress.running) {
    const { kind, before, after } = progress.step;
    const found = await contentsOfStore(opened, pause);
    // Downsampling goes a partition at a time.
    if (kind !== 'downsampling') assert.ok(found === before || found === after, `during ${kind}`);
    progress.reads++;
    await pause();
  }
}

for (let seed = 1; seed <= Number(process.env.SEEDS ?? 4); seed++) {
  t.test(`seed ${seed}`, async (t) => {
    const [random, readers] = [seededRandom(seed), seededRandom(-seed)];
    const model = newModel();
    // One run has the real disk, and so worker threads.
    const options = seed === 1 ? { folder: temporaryFolder() } : { files: new MemoryFiles() };
    options.memtableMaxBytes = random.pick([4000, 2 ** 30]);
    const progress = { reads: 0, step: { before: '' } };
    t.teardown(() => (progress.running = false));
    for (let life = 0; life < 6; life++) {
      if (options.files) options.files.delay = () => setImmediate();
      const opened = await openSqlStore(options);
      progress.running = true;
      const reading = Promise.all([1, 2].map(() => read(opened, readers, progress)));
      for (let i = 0; i < 25; i++) {
        const { kind, run, after } = (progress.step = drawStep(random, model));
        await run(opened);
        assert.equal(await contentsOfStore(opened), after, `after ${kind}`);
      }
      progress.running = false;
      await reading;
      const killed = random.chance(0.5) ? options.files?.afterKill() : undefined;
      await opened.store.close();
      assert.deepEqual(
        opened.logs.filter(({ err }) => err),
        [],
      );
      if (killed) options.files = killed;
    }
    t.ok(progress.reads >= 12, `${progress.reads} reads`);
  });
}
