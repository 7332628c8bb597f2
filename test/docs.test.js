import { exampleRunner } from './support/examples.js';
import { startTestServer } from './support/server.js';
import { functionReference } from '../scripts/function-reference.js';
import { existsSync, mkdirSync, readdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { resolveConfig } from '../dist/server/config/resolve.js';
import { CONFIG_KEYS } from '../dist/server/config/schema.js';
import { fileSource } from '../dist/server/config/sources.js';
import { ROOT, run } from './support/command.js';
import { codeBlocks, readDoc } from './support/docs.js';
import { temporaryFolder } from './support/folders.js';

const PAGES = readdirSync(join(ROOT, 'docs')).map((name) => `docs/${name}`);

t.test("the README's library example runs", async (t) => {
  const cwd = temporaryFolder();
  mkdirSync(join(cwd, 'node_modules'));
  symlinkSync(ROOT, join(cwd, 'node_modules/sydradb'));
  writeFileSync(join(cwd, 'example.mjs'), codeBlocks('README.md', 'js')[0]);
  t.match(await run([process.execPath, 'example.mjs'], { cwd }), {
    code: 0,
    stdout: /port \d+/,
    stderr: /^$/,
  });
});

t.test('the configuration page has every key, and a valid example', async (t) => {
  const page = readDoc('docs/configuration.md');
  t.same(
    CONFIG_KEYS.filter((key) => !page.includes(`| \`${key}`)),
    [],
  );
  const path = join(temporaryFolder(), 'sydradb.toml');
  writeFileSync(path, codeBlocks('docs/configuration.md', 'toml')[0]);
  t.has(resolveConfig(fileSource(path)), { fsync: 'always', retention: { weather: 365 } });
});

t.test('the function reference is that of the registry', async (t) => {
  t.ok(
    readDoc('docs/function-reference.md') === functionReference(),
    'else run node scripts/function-reference.js',
  );
});

t.test('the README lists every page, and every source path in the docs exists', async (t) => {
  t.same(
    PAGES.filter((page) => !readDoc('README.md').includes(`(${page})`)),
    [],
  );
  const paths = PAGES.flatMap(
    (page) =>
      readDoc(page).match(
        /(?<=`)(?:catalog|storage|query|server|test|bench)\/(?:[\w./-]*[./]\w*)(?=`)/g,
      ) ?? [],
  );
  t.ok(paths.length > 20);
  t.same(
    paths.filter((path) => !existsSync(join(ROOT, path))),
    [],
  );
});

for (const page of ['sydraql', 'functions', 'views', 'migrating', 'console']) {
  t.test(`the examples of docs/${page}.md give what it shows`, async (t) => {
    const run = await exampleRunner(t, await startTestServer(t));
    const blocks = [...readDoc(`docs/${page}.md`).matchAll(/^```(\w*)\n([^]*?)\n```$/gm)];
    for (const [i, [, language, text]] of blocks.entries()) {
      if (!['sql', 'sydraql', 'lineprotocol'].includes(language)) continue;
      const { header, lines } = await run(language, text);
      const found = lines.filter((line) => !line.startsWith('NOTICE'));
      const shown = blocks[i + 1]?.[1] === 'text' ? blocks[i + 1][2].replace(/ +\|/g, ' |') : null;
      if (shown === null) t.ok(header !== undefined || language === 'lineprotocol', text);
      else t.equal([header, ...found].filter(Boolean).join('\n'), shown, text);
    }
  });
}
