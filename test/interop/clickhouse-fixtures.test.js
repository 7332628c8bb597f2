// The SQL fixtures, with PostgreSQL's answers, on two ClickHouse shards.
import t from 'tap';
import { startCluster } from '../../dist/bench/cluster/clickhouse.js';
import { freshDatabase } from '../support/cluster.js';
import { replay } from '../support/fixture-replay.js';
import { readScript, scriptNames } from '../support/fixture-script.js';

const cluster = await startCluster([1, 1]);
t.teardown(() => cluster.stop());

for (const name of scriptNames()) {
  t.test(name, (t) => replay(t, readScript(name), { config: freshDatabase(cluster.config) }));
}
