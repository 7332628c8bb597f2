// Two shards, the first with two replicas in ZooKeeper, behind two servers.
import { isDeepStrictEqual } from 'node:util';
import t from 'tap';
import { startCluster } from '../../dist/bench/cluster/clickhouse.js';
import { eventually, keepWriting } from '../support/cluster.js';
import { startTestServer } from '../support/server.js';

const cluster = await startCluster([2, 1]);
t.teardown(() => cluster.stop());
// Servers prefer the replica whose name, which ends in its port, sorts first.
const [first, second] = cluster.shards[0].toSorted((a, b) => (a.url < b.url ? -1 : 1));

t.test('with a replica killed during ingest, work goes on and nothing is lost', async (t) => {
  const [a, b] = await Promise.all(
    [1, 2].map(() => startTestServer(t, { clickhouse: cluster.config })),
  );
  const answers = (server, text, expected) =>
    eventually(async () => isDeepStrictEqual(await server.sql(text), expected));
  await a.write('wide x=1 1');
  const writers = keepWriting([a, b]);
  await writers.acknowledged(6);

  await first.kill();
  await writers.acknowledged(6);
  t.equal((await fetch(`${b.url}/readyz`)).status, 200);
  const lines = Array.from({ length: 20 }, (_, i) => [
    `later,h=${i} x=1 1`,
    `wide,h=${i} y=1 1`,
  ]).flat();
  await b.write(lines);
  const added = 'SELECT (SELECT count(x) FROM later), (SELECT count(y) FROM wide)';
  t.ok(await answers(a, added, [['20', '20']]), 'a table and a column are made in its absence');

  await first.start();
  await writers.acknowledged(6);
  const expected = await writers.stop();
  t.same([...writers.refusals], [], 'no write was refused');
  const total = 'SELECT count(*), sum(x) FROM m';
  for (const server of [a, b]) t.ok(await answers(server, total, expected));

  const tables =
    'SELECT count(), sum(queue_size), countIf(log_pointer <= log_max_index AND log_max_index > 0) FROM system.replicas';
  for (const node of [first, second])
    await eventually(async () => (await node.ask(tables)) === '5\t0\t0');
  await second.kill();
  t.same(await a.sql(total), expected, 'the replica that was away has every row');
  t.same(await b.sql(added), [[20, 20]]);
});
