// Joins the compiled modules of the `sydradb` command into a few files in dist/command/. Node takes
// a third of a second longer to load them one by one. Libraries stay where npm put them.
import { readFileSync, rmSync } from 'node:fs';
import { join, relative, sep } from 'node:path';
import { build } from 'esbuild';

const ROOT = join(import.meta.dirname, '..');
const OUTPUT = join(ROOT, 'dist/command');

/** A module that looks for a file beside itself, such as a worker's, still looks there. */
function withOwnPlace({ path }) {
  const text = readFileSync(path, 'utf8');
  const place = JSON.stringify(relative(OUTPUT, path).replaceAll(sep, '/'));
  return { contents: text.replaceAll('import.meta.url', `new URL(${place}, import.meta.url)`) };
}

rmSync(OUTPUT, { recursive: true, force: true });
await build({
  absWorkingDir: ROOT,
  entryPoints: { sydradb: 'dist/server/cli/main.js' },
  outdir: OUTPUT,
  bundle: true,
  splitting: true,
  packages: 'external',
  platform: 'node',
  format: 'esm',
  plugins: [{ name: 'places', setup: ({ onLoad }) => onLoad({ filter: /\.js$/ }, withOwnPlace) }],
  logLevel: 'warning',
});
