import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import t from 'tap';
import { ThreadRunner } from '../../dist/storage/jobs/job-runner.js';
import { temporaryFolder } from '../support/folders.js';

t.test('threads that fail to start fail their jobs, and later jobs get new ones', async (t) => {
  const program = join(temporaryFolder(), 'worker.mjs');
  const runner = new ThreadRunner(pathToFileURL(program));
  t.teardown(() => runner.close());

  writeFileSync(program, "throw new Error('too many open files');");
  const outcomes = await Promise.allSettled([1, 2, 3, 4].map((n) => runner.run('rewrite', n)));
  t.same(new Set(outcomes.map(({ status }) => status)), new Set(['rejected']));

  writeFileSync(program, 'export default ([, input]) => ({ output: input });');
  t.equal(await runner.run('rewrite', 5), 5);
});
