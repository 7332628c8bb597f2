import { once } from 'node:events';
import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { request } from 'node:http';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import t from 'tap';
import { FREE_PORTS, ROOT, run, startProcess, SYDRADB } from '../../support/command.js';
import { filesEndingIn, temporaryFolder } from '../../support/folders.js';
import { startTestServer } from '../../support/server.js';

const oneLine = (pattern) => ({ code: 1, stderr: new RegExp(`^sydradb: .*${pattern}.*\n$`) });

t.test('--help and --version', async (t) => {
  const { version } = JSON.parse(readFileSync(join(ROOT, 'package.json')));
  t.same(await run([...SYDRADB, '--version']), { code: 0, stdout: `${version}\n`, stderr: '' });
  t.match(await run([...SYDRADB, '--help']), { code: 0, stdout: /--data-dir[^]*serve[^]*compact/ });
  t.match(await run([...SYDRADB, '--htp-port', '1']), {
    code: 1,
    stderr: /Did you mean --http-port/,
  });
  t.match(await run([...SYDRADB, 'compcat']), { code: 1, stderr: /compcat[^]*compact/ });
});

t.test('flags beat variables, which beat sydradb.toml', async (t) => {
  const cwd = temporaryFolder();
  writeFileSync(join(cwd, 'sydradb.toml'), 'data_dir = "file"\nhttp_port = 0\npg_port = 0');
  const env = { SYDRADB_DATA_DIR: 'variable' };
  for (const [flags, options, folder] of [
    [[], { cwd }, 'file'],
    [['serve'], { cwd, env }, 'variable'],
    [['serve', '--data-dir', 'flag'], { cwd, env }, 'flag'],
  ]) {
    const { ready } = await startProcess(t, [...SYDRADB, ...flags], options);
    t.match(ready, {
      level: 30,
      time: Number,
      dataDir: join(cwd, folder),
      msg: `-p ${ready.pgPort}`,
    });
  }
  t.match(await run([...SYDRADB, '--config', 'absent.toml']), oneLine('absent.toml'));
});

for (const signal of ['SIGTERM', 'SIGINT']) {
  t.test(`${signal} lets a write finish, and exits with 0`, async (t) => {
    const cwd = temporaryFolder();
    const server = await startProcess(t, [...SYDRADB, ...FREE_PORTS], { cwd });
    await server.connect();
    const writing = request(`${server.url}/write`, {
      method: 'POST',
      headers: { expect: '100-continue' },
    });
    await once(writing, 'continue');
    const ended = server.signal(signal);
    await setTimeout(200);
    const [response] = await once(writing.end('m v=1 1'), 'response');
    t.equal(response.resume().statusCode, 204);
    t.match(await ended, { code: 0, stderr: /^$/ });
    t.same(
      await (await startTestServer(t, { data_dir: join(cwd, 'data') })).sql('SELECT v FROM m'),
      [['1']],
    );
  });
}

t.test('a port or a folder in use is a one-line error', async (t) => {
  const { folder, httpPort, pgPort } = await startTestServer(t);
  t.match(
    await run([...SYDRADB, ...FREE_PORTS, '--data-dir', folder]),
    oneLine(`in use by process ${process.pid}`),
  );
  t.match(
    await run([...SYDRADB, ...FREE_PORTS, '--http-port', `${httpPort}`]),
    oneLine('in use.*http_port'),
  );
  t.match(
    await run([...SYDRADB, ...FREE_PORTS, '--pg-port', `${pgPort}`]),
    oneLine('in use.*pg_port'),
  );
  await t.rejects(startTestServer(t, { data_dir: folder }), { code: '55006' });

  const copy = temporaryFolder();
  cpSync(folder, copy, { recursive: true });
  await t.resolves(startTestServer(t, { data_dir: copy }), 'a copy of a folder is not in use');
});

t.test("a data folder that can't be made is a one-line error", async (t) => {
  const file = join(temporaryFolder(), 'file');
  writeFileSync(file, '');
  const parents = process.platform === 'linux' ? [file, '/proc'] : [file];
  for (const folder of parents.map((parent) => join(parent, 'absent', 'data'))) {
    t.match(await run([...SYDRADB, ...FREE_PORTS, '--data-dir', folder]), oneLine('absent'));
  }
});

t.test('compact works through a running server, or on the folder', async (t) => {
  const server = await startTestServer(t, { auth_token: 'secret' });
  const compact = (...flags) => run([...SYDRADB, 'compact', '--data-dir', server.folder, ...flags]);
  const addSegment = async () => {
    await server.write('m v=1 1', 'p=secret');
    await server.post('/__admin/flush?p=secret');
  };
  await addSegment();
  await addSegment();
  t.match(await compact(), oneLine('--auth-token'));
  t.match(await compact('--auth-token', 'secret'), { code: 0, stdout: /through the server/ });
  t.equal(filesEndingIn(server.folder, '.seg').length, 1);

  await addSegment();
  await server.stop();
  t.equal(filesEndingIn(server.folder, '.seg').length, 2);
  t.match(await compact(), { code: 0 });
  t.equal(filesEndingIn(server.folder, '.seg').length, 1);
  t.match(await run([...SYDRADB, 'compact']), oneLine('not a SydraDB data folder'));
});
