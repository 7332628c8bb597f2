import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { ROOT, run } from '../support/command.js';
import { temporaryFolder } from '../support/folders.js';

t.test("the cluster benchmark runs, and ClickHouse's own answers agree with ours", async (t) => {
  const env = { TMPDIR: temporaryFolder() };
  const command = [
    process.execPath,
    join(ROOT, 'dist/bench/cluster/main.js'),
    '--hosts=20',
    '--hours=2',
    '--runs=2',
  ];
  const ran = await run(command, { env });
  t.match(ran, { code: 0, stdout: /All 28 direct answers agree/ }, ran.stderr);
  t.equal(ran.stdout.match(/^- (met|missed): /gm).length, 3);
  t.strictSame(readdirSync(env.TMPDIR), [], 'nothing is left behind');
});
