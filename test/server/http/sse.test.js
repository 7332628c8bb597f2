import { once } from 'node:events';
import { fastify } from 'fastify';
import t from 'tap';
import { SseHub } from '../../../dist/server/http/sse.js';
import { openEvents } from '../../support/events.js';

async function setUp(t, options) {
  const stopping = new AbortController();
  const hub = new SseHub(stopping.signal, options);
  const streams = [];
  const app = fastify({ forceCloseConnections: true });
  app.get('/', (_, reply) => void streams.push(hub.join(reply)));
  const url = await app.listen({ host: '127.0.0.1', port: 0 });
  t.teardown(() => app.close());
  return { hub, streams, stopping, join: () => openEvents(t, url) };
}

t.test('events reach one reader or all, and no text can forge one', async (t) => {
  const { hub, streams, join } = await setUp(t);
  const [a, b] = [await join(), await join()];
  streams[0].sendText('one\r\n\revent: forged\n', 'a\nb');
  hub.broadcastJson({ n: 1 });
  t.strictSame(await a.next(), { event: 'a b', data: 'one\n\nevent: forged\n' });
  for (const { next } of [a, b]) t.strictSame(await next(), { event: 'message', data: '{"n":1}' });

  hub.leave(streams[0]);
  hub.broadcastText('later', 'note');
  t.equal(await a.next(), undefined);
  t.strictSame(await b.next(), { event: 'note', data: 'later' });
  b.leave();
  await once(streams[1].ended, 'abort');
  t.equal(hub.size, 0);
});

t.test('an idle stream gets heartbeats', async (t) => {
  const { block } = await (await setUp(t, { heartbeatMs: 5 })).join();
  t.strictSame(
    [await block(), await block(), await block()],
    [': open', ': heartbeat', ': heartbeat'],
  );
});

t.test('a reader that takes nothing is cut off', async (t) => {
  const { hub, join } = await setUp(t, { maxBacklogBytes: 100_000 });
  const { next } = await join();
  for (let i = 0; i < 1000; i++) hub.broadcastText('x'.repeat(1000));
  t.equal(hub.size, 0);
  await t.rejects(async () => {
    while (await next());
  }, /aborted/);
});

t.test('shutdown says so, and takes no more readers', async (t) => {
  const { hub, stopping, join } = await setUp(t);
  const { next } = await join();
  stopping.abort();
  t.strictSame([await next(), await next()], [{ event: 'shutdown', data: '{}' }, undefined]);
  t.throws(() => hub.join({}), /shutting down/);
});
