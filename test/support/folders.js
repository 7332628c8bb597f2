import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const made = [];
process.on('exit', () => made.forEach((path) => rmSync(path, { recursive: true, force: true })));

/** An empty folder that is removed when the test file ends. */
export function temporaryFolder() {
  made.push(mkdtempSync(join(tmpdir(), 'sydradb-test-')));
  return made.at(-1);
}

/** The paths of the files below a folder whose names end in `suffix`, sorted. */
export function filesEndingIn(folder, suffix) {
  const names = readdirSync(folder, { recursive: true }).filter((name) => name.endsWith(suffix));
  return names.sort().map((name) => join(folder, name));
}
