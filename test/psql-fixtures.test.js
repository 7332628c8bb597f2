import t from 'tap';
import { replay, writes } from './support/fixture-replay.js';
import { readScript, scriptNames } from './support/fixture-script.js';

for (const name of scriptNames()) {
  const blocks = readScript(name);
  t.test(name, (t) => replay(t, blocks, { compacts: false }));
  if (blocks.some(writes)) {
    t.test(`${name}, compacted`, (t) => replay(t, blocks, { compacts: true }));
  }
}
