// Each call of the file system in random work fails in turn, once or until there is room again.
import assert from 'node:assert/strict';
import t from 'tap';
import { failWith, MemoryFiles } from '../support/memory-files.js';
import { seededRandom } from '../support/random.js';
import { openSqlStore } from '../support/sql-store.js';
import { contentsOfStore, drawStep, newModel } from '../support/store-model.js';

const FAULTS = {
  'a full disk': { code: 'ENOSPC', state: '53100', kinds: ['create', 'write'], lasts: true },
  'a failed sync': { code: 'EIO', state: '58030', kinds: ['sync', 'syncFolder', 'rename'] },
};

async function afterPowerLoss(files, random, then = () => {}) {
  const opened = await openSqlStore({ files: files.afterPowerLoss(random) });
  await then(opened);
  return contentsOfStore(opened).finally(() => opened.store.close());
}

/** Runs a step on a copy of the files with its `failing`th call failing, if it has that many. */
async function runFailing(original, { kind, run, before, after }, fault, failing, random) {
  const files = original.afterKill();
  const opened = await openSqlStore({ files });
  let calls = 0;
  files.intercept = failWith(
    fault.code,
    (call) =>
      fault.kinds.includes(call) && (fault.lasts ? ++calls >= failing : ++calls === failing),
  );
  const error = await run(opened).then(
    () => null,
    (error) => error,
  );
  if (error !== null) {
    assert.equal(error.code, fault.state, error.stack);
    assert.match(error.message, new RegExp(`^could not .*${fault.code}`));
  }
  // A write whose sync failed is not acknowledged, but may be there.
  const allowed = error === null ? [after] : [before, after];
  const isPartial = kind === 'downsampling' && error !== null;
  const found = await contentsOfStore(opened);
  assert.ok(isPartial || allowed.includes(found), `reads during ${kind}`);
  const recovered = await afterPowerLoss(files, random, isPartial ? run : undefined);
  assert.ok(allowed.includes(recovered), `power lost during ${kind}`);

  const hasFailed = calls >= failing;
  files.intercept = () => {};
  // The store does this by itself, each second.
  if (opened.store.failure?.code === '58030') await opened.store.flush();
  await opened.write('other v=1 1');
  const saved = await afterPowerLoss(files, random, async ({ rows }) =>
    assert.equal((await rows('other')).length, 1),
  );
  assert.equal(saved, found, `what was read after ${kind} failed is what lasts`);
  await opened.store.compact();
  assert.equal(opened.store.failure, null);
  const segmentCount = opened.store
    .statistics()
    .tables.reduce((sum, each) => sum + each.segmentCount, 0);
  await opened.store.close();
  assert.equal(
    files.pathsEndingIn('.seg').length,
    segmentCount,
    `no file is left over from ${kind}`,
  );
  return { hasFailed, isRefused: error !== null };
}

for (const [name, fault] of Object.entries(FAULTS)) {
  t.test(name, async (t) => {
    const refused = new Set();
    for (let seed = 0; seed < Number(process.env.SEEDS ?? 1); seed++) {
      const [random, disk] = [seededRandom(name.length * 1000 + seed), seededRandom(seed)];
      const [files, model] = [new MemoryFiles(), newModel()];
      const opened = await openSqlStore({ files });
      for (let i = 0; i < 36; i++) {
        const step = drawStep(random, model);
        for (let failing = 1; ; failing++) {
          const { hasFailed, isRefused } = await runFailing(files, step, fault, failing, disk);
          if (isRefused) refused.add(step.kind);
          if (!hasFailed) break;
        }
        await step.run(opened);
      }
      await opened.store.close();
    }
    const kinds = ['ingest', 'commit', 'flush', 'compaction', 'retention', 'downsampling'];
    t.same(
      kinds.filter((kind) => !refused.has(kind)),
      [],
    );
  });
}
