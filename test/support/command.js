import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { clientsFor } from './clients.js';
import { temporaryFolder } from './folders.js';

export const ROOT = join(import.meta.dirname, '../..');
export const SYDRADB = [process.execPath, join(ROOT, 'dist/command/sydradb.js')];
export const FREE_PORTS = ['--http-port', '0', '--pg-port', '0'];

function launch([program, ...args], { cwd = temporaryFolder(), env = {}, input = '' } = {}) {
  // The test runner's hooks, and npm's notes on this package, are not for the programs under test.
  const inherited = Object.entries(process.env).filter(
    ([name]) => !/^(NODE_OPTIONS|NODE_V8_COVERAGE|_?TAP|SYDRADB_|PG|npm_)/.test(name),
  );
  const child = spawn(program, args, { cwd, env: { ...Object.fromEntries(inherited), ...env } });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) {
    child[name].setEncoding('utf8').on('data', (text) => (output[name] += text));
  }
  child.stdin.on('error', () => {}).end(input);
  const ended = once(child, 'close').then(([code]) => ({ code, ...output }));
  return { child, ended };
}

/** Runs a program to its end, and gives its exit `code`, `stdout` and `stderr`. */
export function run(command, options) {
  return launch(command, options).ended;
}

/** Starts a server as a process of its own, and resolves when its log says that it is ready. */
export async function startProcess(t, command, options) {
  const { child, ended } = launch(command, options);
  const ready = await new Promise((resolve, reject) => {
    createInterface(child.stdout).on('line', (line) => {
      if (line.includes('"pgPort"')) resolve(JSON.parse(line));
    });
    ended.then(({ stderr }) => reject(new Error(`the server did not start: ${stderr}`)), reject);
  });
  // Under npm the server is not the child itself, so it goes by the id in its own log.
  const signal = (name) => {
    if (child.exitCode === null && child.signalCode === null) process.kill(ready.pid, name);
    return ended;
  };
  t.teardown(() => signal('SIGKILL'));
  return { ...clientsFor(ready), ready, signal };
}
