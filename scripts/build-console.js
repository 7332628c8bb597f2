// Bundles the console into dist/, with the licences of the libraries that go into it.
import { createHash } from 'node:crypto';
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';

const ROOT = join(import.meta.dirname, '..');
const OUTPUT = join(ROOT, 'dist/server/console/bundle');

function licences(inputs) {
  const folders = inputs.flatMap((path) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(path) ?? []);
  return [...new Set(folders)].sort().map((relative) => {
    const folder = join(ROOT, relative);
    const { name } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
    const file = readdirSync(folder).find((each) => /^licen[cs]e/i.test(each));
    if (file === undefined) throw new Error(`${name} has no licence file`);
    return `${name}\n\n${readFileSync(join(folder, file), 'utf8')}`;
  });
}

rmSync(OUTPUT, { recursive: true, force: true });
const { metafile } = await build({
  absWorkingDir: ROOT,
  entryPoints: ['server/console/ui/main.tsx'],
  outdir: OUTPUT,
  entryNames: '[name]-[hash]',
  bundle: true,
  splitting: true,
  minify: true,
  format: 'esm',
  target: 'es2022',
  loader: { '.svg': 'file' },
  metafile: true,
  logLevel: 'warning',
});

const text = licences(Object.keys(metafile.inputs)).join('\n\n');
const hash = createHash('sha256').update(text).digest('hex').slice(0, 8);
writeFileSync(join(OUTPUT, `licences-${hash}.txt`), text);
