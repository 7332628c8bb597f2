/**
 * Scripts for what PostgreSQL can't answer: sydraQL, the time-series functions, and plans. Their
 * answers are worked out from the manual. A block is a statement, then `----` and its answer if it
 * has one. A line `[language]` sets the language from there on, and `[flush]` flushes. In an answer
 * `…` stands for any text.
 */
import { readdirSync, readFileSync } from 'node:fs';
import t from 'tap';
import { exampleRunner } from '../support/examples.js';
import { startTestServer } from '../support/server.js';

const FOLDER = new URL('scripts/', import.meta.url);

function fits(line, wanted) {
  const parts = wanted.split('…').map((part) => part.replace(/[^\w\s]/g, '\\$&'));
  return new RegExp(`^${parts.join('.*')}$`, 's').test(line);
}

for (const name of readdirSync(FOLDER).sort()) {
  await t.test(name, async (t) => {
    const server = await startTestServer(t);
    const run = await exampleRunner(t, server);
    let language;
    for (const block of readFileSync(new URL(name, FOLDER), 'utf8').trim().split('\n\n')) {
      const [source, answer] = block.split('\n----\n');
      const [, directive, text] = /^(?:\[(\w+)\]\n?)?([^]*)/.exec(source.replace(/^#.*\n?/gm, ''));
      if (directive === 'flush') await server.post('/__admin/flush');
      else language = directive ?? language;
      if (text === '') continue;
      const wanted = answer?.split('\n') ?? [];
      const { lines, body } = await run(language, text);
      const found = lines.map((line, i) => (fits(line, wanted[i] ?? '') ? wanted[i] : line));
      t.same(found, wanted, text.replaceAll('\n', ' '), { body });
    }
  });
}
