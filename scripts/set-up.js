// Installs and builds whatever is missing or stale, so that `npm start` and `npm test` work in a
// fresh clone. It runs before any dependency exists, and so uses only Node.
import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

const BUILD_STAMP = 'dist/.built';
const TAP_STAMP = 'node_modules/.tap-built';

process.chdir(join(import.meta.dirname, '..'));

function modifiedMs(path) {
  return statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
}

function runNode(args) {
  // Standard output belongs to the command that follows.
  const { status } = spawnSync(process.execPath, args, { stdio: ['ignore', 2, 2] });
  if (status !== 0) process.exit(status ?? 1);
}

function newestSourceMs() {
  const { include } = JSON.parse(readFileSync('tsconfig.json', 'utf8'));
  const sources = include.flatMap((folder) =>
    readdirSync(folder, { recursive: true }).map((name) => join(folder, name)),
  );
  return Math.max(...[...sources, 'tsconfig.json', 'package-lock.json'].map(modifiedMs));
}

// npm writes its own copy of the lock file a moment before or after ours.
const installedMs = modifiedMs('node_modules/.package-lock.json') + 2000;
if (installedMs < modifiedMs('package-lock.json') || !modifiedMs('node_modules/typescript')) {
  console.error('Installing dependencies...');
  runNode([process.env.npm_execpath, 'ci', '--include=dev', '--ignore-scripts']);
}

if (modifiedMs(BUILD_STAMP) < newestSourceMs()) {
  console.error('Building...');
  runNode(['node_modules/typescript/bin/tsc']);
  for (const part of ['kernels', 'command', 'console']) runNode([`scripts/build-${part}.js`]);
  writeFileSync(BUILD_STAMP, '');
}

// Left to rebuild itself for our plug-ins, tap still runs that first time with its default loaders.
if (process.argv.includes('--tests') && modifiedMs(TAP_STAMP) < modifiedMs('.taprc')) {
  runNode(['node_modules/tap/dist/esm/run.mjs', 'build']);
  writeFileSync(TAP_STAMP, '');
}
