import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { FREE_PORTS, ROOT, run, startProcess, SYDRADB } from '../support/command.js';
import { codeBlocks } from '../support/docs.js';
import { temporaryFolder } from '../support/folders.js';

const SHELL_FUNCTION = `sydradb() { ${SYDRADB.map((part) => `'${part}'`).join(' ')} "$@"; }`;

/** Runs each `$ ` line of a page, and expects the lines below it. `…` stands for any text. */
async function runPage(t, page, cwd, address) {
  for (const example of codeBlocks(page, 'console').join('').split(/^\$ /m).slice(1)) {
    const [command, ...lines] = example.split('\n');
    const script = `${SHELL_FUNCTION}; set -o pipefail; ${command.replace('localhost:8080', address)}`;
    const { code, stdout } = await run(['bash', '-c', script], { cwd });
    const expected = lines
      .join('\n')
      .trimEnd()
      .replace(/[^\w\s…]/g, '\\$&')
      .replaceAll('…', '.*');
    t.match(
      { code, stdout: stdout.trimEnd() },
      { code: 0, stdout: new RegExp(`^${expected}$`) },
      command,
    );
  }
}

t.test("the command line's examples, on a folder", (t) =>
  runPage(t, 'docs/cli.md', temporaryFolder()),
);

for (const page of ['docs/cli.md', 'docs/ingest.md']) {
  t.test(`the examples of ${page}, with a server`, async (t) => {
    const cwd = temporaryFolder();
    const { ready } = await startProcess(t, [...SYDRADB, ...FREE_PORTS], { cwd });
    await runPage(t, page, cwd, `127.0.0.1:${ready.httpPort}`);
  });
}

t.test('the example of embedded use', async (t) => {
  const cwd = temporaryFolder();
  mkdirSync(join(cwd, 'node_modules'));
  symlinkSync(ROOT, join(cwd, 'node_modules/sydradb'));
  writeFileSync(join(cwd, 'example.mjs'), codeBlocks('docs/embedded.md', 'js')[0]);
  t.same(await run([process.execPath, 'example.mjs'], { cwd }), {
    code: 0,
    stdout: '[ { avg: 30 } ]\n',
    stderr: '',
  });
});

t.test('on a terminal, ingest draws a bar and takes it away', async (t) => {
  const cwd = temporaryFolder();
  writeFileSync(join(cwd, 'm.lp'), 'm v=1 1\n');
  const { stdout } = await run(
    ['script', '-qec', `${SYDRADB.join(' ')} ingest m.lp`, '/dev/null'],
    { cwd },
  );
  t.match(stdout.replaceAll('\x1b', '^'), /Reading {2}\[#{24}\] 100%.*\r\^\[K1 row stored/s);
});
