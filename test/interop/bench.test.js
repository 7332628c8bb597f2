import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import t from 'tap';

const MAIN = fileURLToPath(new URL('../../dist/bench/main.js', import.meta.url));
const TINY = ['--hosts', '30', '--hours', '2'];

/** An environment whose temporary folder is empty, and open to the `postgres` user. */
function environment(t, overrides) {
  const folder = mkdtempSync(join(tmpdir(), 'sydradb-bench-test-'));
  chmodSync(folder, 0o755);
  t.teardown(() => rmSync(folder, { recursive: true, force: true }));
  return { ...process.env, TMPDIR: folder, ...overrides };
}

const bench = (args, env) =>
  promisify(execFile)(process.execPath, [MAIN, ...TINY, ...args], { env });

t.test('all five servers take part and agree', async (t) => {
  const env = environment(t);
  const { stdout } = await bench(['--runs', '2'], env);
  t.match(stdout, /\| +SydraDB \| +VictoriaMetrics \| +InfluxDB \| +PostgreSQL \| +DuckDB \|/);
  t.equal(stdout.match(/^Answers agree: [1-9]\d* compared, with [1-9]\d* rows/gm).length, 4);
  t.equal(stdout.match(/^- (met|missed): /gm).length, 26);
  t.notMatch(stdout, 'not measured');
  t.same(readdirSync(env.TMPDIR), [], 'no folder is left');
});

t.test('a peer that is not installed is named and left out', async (t) => {
  const env = environment(t, { PATH: t.testdir() });
  const { stdout } = await bench(['--only', 'influxdb,victoriametrics'], env);
  t.match(stdout, 'InfluxDB is not installed');
  t.match(stdout, 'VictoriaMetrics is not installed');
});

t.test('a server that cannot start fails the run with its log', async (t) => {
  const env = environment(t);
  await t.rejects(bench(['--only', 'sydradb', '--node-args=--no-such-flag'], env), {
    code: 1,
    stderr: /SydraDB failed at "start".*--no-such-flag/s,
  });
  t.same(readdirSync(env.TMPDIR), [], 'no folder is left');
});

t.test('an interrupted run removes its folders', async (t) => {
  const env = environment(t);
  const child = spawn(
    process.execPath,
    [MAIN, ...TINY, '--scenarios', 'base', '--only', 'postgresql', '--runs', '10000'],
    { env },
  );
  const exit = once(child, 'exit');
  for await (const line of createInterface({ input: child.stderr })) {
    if (line.endsWith('single-groupby-1-1-1')) child.kill('SIGINT');
  }
  t.same(await exit, [130, null]);
  t.same(readdirSync(env.TMPDIR), []);
});
