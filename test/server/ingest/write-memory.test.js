import t from 'tap';
import { WriteMemory } from '../../../dist/server/ingest/write-memory.js';

t.test('a writer waits while the store is over the limit, and goes on after a flush', async (t) => {
  const store = { bufferedBytes: 1000 };
  const waiting = new WriteMemory(store, 1000).reserve().grow(1);
  t.type(waiting, Promise);
  store.bufferedBytes = 0;
  await t.resolves(waiting);
});

t.test('the oldest body may pass the limit, and later ones wait for it', async (t) => {
  const memory = new WriteMemory({ bufferedBytes: 0 }, 1000);
  const [first, second] = [memory.reserve(), memory.reserve()];
  t.equal(first.grow(5000), undefined);
  const waiting = second.grow(5000);
  t.type(waiting, Promise);
  first.release();
  await t.resolves(waiting);
});

t.test('a write eases off while flushes are behind, and is not refused for it', async (t) => {
  const store = { bufferedBytes: 100 };
  const memory = new WriteMemory(store, 1000, 100);
  t.equal(memory.reserve().grow(1), undefined);

  store.bufferedBytes = 101;
  const reservation = memory.reserve();
  const easing = reservation.grow(1);
  t.type(easing, Promise);
  await t.resolves(easing);
  t.equal(reservation.grow(1), undefined, 'one request eases off only once');
});
