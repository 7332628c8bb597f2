import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { ROOT, run } from '../support/command.js';
import { temporaryFolder } from '../support/folders.js';

t.test('every proxy takes part in the gateway benchmark, and the streams stay open', async (t) => {
  const TMPDIR = temporaryFolder();
  const tiny = '--seconds 1 --rounds 1 --connections 4 --streams 30 --stream-seconds 1'.split(' ');
  const { code, stdout, stderr } = await run(
    [process.execPath, join(ROOT, 'dist/bench/gateway/main.js'), ...tiny],
    { env: { TMPDIR } },
  );
  t.equal(code, 0, stderr);
  t.equal(stdout.match(/^\| (SydraDB|nginx|@fastify\/http-proxy) /gm).length, 5);
  t.equal(stdout.match(/^- (met|missed): /gm).length, 3, 'every target is judged');
  t.same(readdirSync(TMPDIR), [], 'no folder is left');
});
