import { setTimeout } from 'node:timers/promises';
import t from 'tap';
import { forEachAtOnce } from '../../dist/storage/embedded/at-once.js';

t.test('every item has its turn, and no more than the limit at once', async (t) => {
  const done = [];
  let [running, most] = [0, 0];
  await forEachAtOnce([1, 2, 3, 4, 5], 2, async (item) => {
    most = Math.max(most, ++running);
    await setTimeout(1);
    running--;
    done.push(item);
  });
  t.same([done.sort(), most], [[1, 2, 3, 4, 5], 2]);
});

t.test('a failure waits for the tasks under way, and starts no more', async (t) => {
  const done = [];
  const task = async (item) => {
    if (item === 2) throw new Error('full');
    await setTimeout(10);
    done.push(item);
  };
  await t.rejects(forEachAtOnce([1, 2, 3], 2, task), /full/);
  t.same(done, [1]);
});
