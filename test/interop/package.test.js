// Each way of getting SydraDB must run the README's commands, with real curl and psql.
import { cpSync, existsSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { FREE_PORTS, ROOT, run, startProcess } from '../support/command.js';
import { codeBlocks } from '../support/docs.js';
import { temporaryFolder } from '../support/folders.js';

async function mustRun(command, cwd) {
  const { code, stdout, stderr } = await run(command, { cwd });
  if (code !== 0) throw new Error(`${command.join(' ')} failed: ${stderr}`);
  return stdout;
}

/** A repository of the working tree as it would be committed. */
async function freshClone() {
  const folder = temporaryFolder();
  const listed = await mustRun(
    ['git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard'],
    ROOT,
  );
  for (const path of listed.split('\0').filter((each) => each && existsSync(join(ROOT, each)))) {
    cpSync(join(ROOT, path), join(folder, path));
  }
  const git = ['git', '-c', 'user.name=test', '-c', 'user.email=test@example.com'];
  for (const step of [
    ['init', '-q'],
    ['add', '-A'],
    ['commit', '-qm', 'test'],
  ])
    await mustRun([...git, ...step], folder);
  return folder;
}

async function checkReadme(t, server) {
  const script = codeBlocks('README.md', 'sh')
    .filter((block) => /^(curl|psql)/.test(block))
    .join('')
    .replaceAll('8080', server.ready.httpPort)
    .replaceAll('6432', server.ready.pgPort);
  const { code, stdout } = await run(['bash', '-ec', script]);
  t.equal(code, 0);
  const trimmed = stdout.replace(/ +$/gm, '');
  for (const shown of codeBlocks('README.md', 'text')) t.match(trimmed, shown.trim());
  t.notMatch(stdout, '"error"');
  t.equal((await server.signal('SIGTERM')).code, 0);
}

async function checkInstalled(t, source) {
  const cwd = temporaryFolder();
  writeFileSync(join(cwd, 'package.json'), '{}');
  await mustRun(['npm', 'install', '--prefer-offline', source], cwd);
  await checkReadme(
    t,
    await startProcess(t, ['node_modules/.bin/sydradb', ...FREE_PORTS], { cwd }),
  );
  t.ok(existsSync(join(cwd, 'node_modules/sydradb/dist/server/index.d.ts')));
}

const clone = await freshClone();

t.test('npm start in a fresh clone', async (t) => {
  await checkReadme(
    t,
    await startProcess(t, ['npm', 'start', '--', ...FREE_PORTS], { cwd: clone }),
  );
  t.equal(await mustRun(['git', 'status', '--porcelain'], clone), '');
});

t.test('installed from npm pack', async (t) => {
  const folder = temporaryFolder();
  await mustRun(['npm', 'pack', '--pack-destination', folder], clone);
  await checkInstalled(t, join(folder, readdirSync(folder)[0]));
});

t.test('installed from a git URL', (t) => checkInstalled(t, `git+file://${clone}`));
