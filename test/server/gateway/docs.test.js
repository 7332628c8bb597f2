import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { resolveConfig } from '../../../dist/server/config/resolve.js';
import { CONFIG_KEYS } from '../../../dist/server/config/schema.js';
import { keysAt } from '../../../dist/server/config/shape.js';
import { fileSource } from '../../../dist/server/config/sources.js';
import { codeBlocks, readDoc } from '../../support/docs.js';
import { temporaryFolder } from '../../support/folders.js';
import { eventually, startProxy } from '../../support/gateway.js';

function namesAt(path) {
  const within = keysAt(path).length > 0 ? path : [...path, 0];
  const keys = keysAt(within);
  if (keys.length === 0) return [path.filter((step) => step !== 0).join('.')];
  return keys.flatMap((key) => namesAt([...within, key]));
}

t.test('every key of every section is in the configuration page', async (t) => {
  const names = CONFIG_KEYS.flatMap((key) => namesAt([key]));
  const page = readDoc('docs/configuration.md').replace('.<namespace>', '');
  t.ok(names.includes('upstreams.tls.ca_file'));
  t.same(
    names.filter((name) => !page.includes(`\`${name}\``)),
    [],
  );
});

t.test("the gateway page's examples are valid", async (t) => {
  const path = join(temporaryFolder(), 'sydradb.toml');
  for (const block of codeBlocks('docs/gateway.md', 'toml')) {
    writeFileSync(path, block);
    t.doesNotThrow(() => resolveConfig(fileSource(path)));
  }
  const { ask, sql } = await startProxy(t);
  await ask('/v1/svc');
  const [query] = codeBlocks('docs/gateway.md', 'sql');
  t.match(await eventually(() => sql(query).catch(() => null)), [['svc', /^\d/]]);
});
