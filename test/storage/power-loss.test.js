// Power is lost before every write, sync, rename and removal of random work, and of the recovery.
import assert from 'node:assert/strict';
import t from 'tap';
import { verifyFolder } from '../../dist/storage/backup/verify.js';
import { MemoryFiles } from '../support/memory-files.js';
import { seededRandom } from '../support/random.js';
import { openSqlStore } from '../support/sql-store.js';
import { contentsOfStore, drawStep, newModel } from '../support/store-model.js';

const STEPS = 36;

/** What a store holds once it has recovered, and run `then`. */
async function recover(files, { intercept = () => {}, then = () => {} } = {}) {
  files.intercept = intercept;
  const opened = await openSqlStore({ files });
  files.intercept = () => {};
  await then(opened);
  const found = await contentsOfStore(opened);
  await opened.store.close();
  return found;
}

const SEEDS = Number(process.env.SEEDS ?? 1);

for (const fsync of ['always', 'interval', 'none']) {
  t.test(`with fsync = ${fsync}`, async (t) => {
    const crashed = new Set();
    const tried = new Set();
    const isNew = (files, expected) => tried.size < tried.add(files.fingerprint() + expected).size;
    for (let seed = 0; seed < SEEDS; seed++) {
      const random = seededRandom(fsync.length * 1000 + seed);
      const disk = seededRandom(seed);
      const [files, model, states] = [new MemoryFiles(), newModel(), ['']];
      // The states from `durable` on are those that a power cut may leave.
      let durable = 0;
      const crashes = [];
      files.intercept = () => {
        crashes.push({ files: files.afterPowerLoss(disk), oldest: durable });
        if (disk.chance(0.3)) crashes.push({ files: files.afterKill(), oldest: states.length - 1 });
      };
      const opened = await openSqlStore({ files, fsync });
      for (let i = 0; i < STEPS; i++) {
        const { kind, run, after } = drawStep(random, model);
        await run(opened);
        assert.equal(await contentsOfStore(opened), after);
        states.push(after);
        if (fsync === 'always' || kind === 'flush') durable = states.length - 1;
        crashes.push({ files: files.afterPowerLoss(disk), oldest: durable });

        for (const { files, oldest } of crashes.splice(0)) {
          if (!isNew(files, oldest)) continue;
          const during = [];
          const intercept = () => during.push(files.afterPowerLoss(disk));
          const image = files.afterKill();
          const found = await recover(files, { intercept });
          if (!states.slice(oldest).includes(found)) {
            assert.equal(kind, 'downsampling', `step ${i}, ${kind}, left no state that there was`);
            assert.equal(
              await recover(image, { then: run }),
              after,
              'a second run finishes the first',
            );
          }
          const { damaged, wal } = await verifyFolder(files, '/data');
          assert.deepEqual([damaged, wal.damage, wal.tails], [[], null, []]);
          for (const again of during.filter((each) => isNew(each, found)))
            assert.equal(await recover(again), found, 'in recovery');
          crashed.add(kind);
          if (during.length > 0) crashed.add('recovery');
        }
      }
      files.intercept = () => {};
      await opened.store.close();
    }
    t.equal(crashed.size, 8, [...crashed].join());
  });
}
