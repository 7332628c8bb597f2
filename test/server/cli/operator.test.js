import { spawn } from 'node:child_process';
import { existsSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { PidFile } from '../../../dist/server/daemon/pid-file.js';
import { FREE_PORTS, run, startProcess, SYDRADB } from '../../support/command.js';
import { temporaryFolder } from '../../support/folders.js';
import { eventually, send, startUpstream } from '../../support/gateway.js';

function inFolder() {
  const cwd = temporaryFolder();
  return { cwd, sydradb: (...args) => run([...SYDRADB, ...args], { cwd }) };
}

t.test('from init to a proxied request, and a reload', async (t) => {
  const { cwd, sydradb } = inFolder();
  const path = join(cwd, 'sydradb.toml');
  t.match(await sydradb('init'), { code: 0 });
  t.equal(statSync(path).mode & 0o777, 0o600);
  t.match(await sydradb('init'), { code: 1, stderr: /exists; add --force/ });

  const upstream = await startUpstream(t);
  const settings = readFileSync(path, 'utf8')
    .replace(/^#(?=\S)/gm, '')
    .replace('http://127.0.0.1:3000', upstream.url);
  writeFileSync(path, `${settings.replace(/^password.*/m, '')}listen = "127.0.0.1:0"\n`);
  t.match(await sydradb('validate'), { code: 0, stdout: 'sydradb.toml is valid', stderr: /^$/ });
  t.match(await sydradb('validate', '--tls', 'cert_file=a,key_file=b'), {
    code: 1,
    stderr: /could not load tls/,
  });

  const { ready, signal } = await startProcess(t, [...SYDRADB, ...FREE_PORTS], { cwd });
  const token = (
    await sydradb('token', '--scope', 'orders.read,b', '--subject', 'me', '--expires-in', '2h')
  ).stdout.trim();
  const claims = JSON.parse(Buffer.from(token.split('.')[1], 'base64url'));
  t.same(
    [claims.scp, claims.sub, Math.round((claims.exp - claims.iat) / 60)],
    [['orders.read', 'b'], 'me', 120],
  );
  const statusOf = async (prefix) =>
    (await send(ready.httpPort, prefix, { headers: { authorization: `Bearer ${token}` } })).status;
  t.equal(await statusOf('/v1/orders'), 200);

  t.has(JSON.parse((await sydradb('admin', 'status')).stdout), { pid: ready.pid });
  t.has(JSON.parse((await sydradb('admin', 'config')).stdout), { auth: { secret: '[redacted]' } });
  const edit = (from, to) => writeFileSync(path, readFileSync(path, 'utf8').replace(from, to));
  edit('name = "orders"', 'name = "orders"\nprefix = "/one"');
  edit('"interval"', '"none"');
  t.match(await sydradb('admin', 'reload'), {
    code: 0,
    stdout: /Applied: upstreams.*\n.*restart: fsync/,
  });
  t.same([await statusOf('/v1/orders'), await statusOf('/one')], [404, 200]);

  edit('/one', '/two');
  const ended = signal('SIGHUP');
  await eventually(async () => (await statusOf('/two')) === 200);
  edit('/two', 'no path');
  signal('SIGHUP');
  t.equal(await statusOf('/two'), 200);
  signal('SIGTERM');
  t.match(await ended, {
    code: 0,
    stdout: /not reloaded: sydradb.toml: upstreams\[0\].prefix must be[^]*"stopped"/,
  });
});

t.test('the daemon', async (t) => {
  const { cwd, sydradb } = inFolder();
  const pidFile = new PidFile(join(cwd, 'a b.pid'));
  const daemon = (...args) =>
    sydradb('daemon', ...args, '--pid-file', 'a b.pid', '--log-file', 'out.log');
  const started = [];
  t.teardown(() =>
    started.filter((pid) => pidFile.isDaemon(pid)).forEach((pid) => process.kill(pid, 'SIGKILL')),
  );
  const start = async () => {
    const { code, stdout } = await daemon('start', ...FREE_PORTS);
    started.push(Number(readFileSync(pidFile.path, 'utf8')));
    t.match({ code, stdout }, { code: 0, stdout: `process ${started.at(-1)}` });
    return Number(/HTTP on port (\d+)/.exec(stdout)[1]);
  };

  const taken = await startUpstream(t);
  t.match(await daemon('start', '--pg-port', '0', '--http-port', String(taken.port)), {
    code: 1,
    stderr: /is in use/,
  });
  t.match(await daemon('status'), { code: 3, stdout: /^Not running\n/ });

  const stranger = spawn('sleep', ['600']);
  t.teardown(() => stranger.kill());
  writeFileSync(pidFile.path, `${stranger.pid}\n`);
  t.match(await daemon('stop'), { code: 0, stdout: /stale/ });
  writeFileSync(pidFile.path, `${stranger.pid}\n`);
  t.equal((await send(await start(), '/health')).status, 200, 'it is ready when start returns');
  t.match(await daemon('start', ...FREE_PORTS, '--data-dir', 'other'), {
    code: 1,
    stderr: `already running, as process ${started[0]}`,
  });
  t.match(await daemon('status'), { code: 0, stdout: `process ${started[0]}` });
  t.match(await daemon('stop'), { code: 0, stdout: /Stopped/ });
  t.match(
    readFileSync(join(cwd, 'out.log'), 'utf8'),
    /is in use[^]*"path":"\/health"[^]*"stopped"/,
  );

  await start();
  process.kill(started[1], 'SIGSTOP');
  t.match(await daemon('stop', '--shutdown-timeout', '100ms'), { code: 0, stdout: /Killed/ });
  t.same([existsSync(pidFile.path), started.some((pid) => pidFile.isDaemon(pid))], [false, false]);
  t.same(
    [stranger.exitCode, stranger.signalCode],
    [null, null],
    'the stranger was never signalled',
  );

  writeFileSync(pidFile.path, 'my notes');
  t.throws(() => pidFile.claim(), /is not a PID file/);
});
