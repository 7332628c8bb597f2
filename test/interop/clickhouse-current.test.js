// Debian's ClickHouse is 18.16, so the statements that we generate also run on a current one.
import t from 'tap';
import { startChdb } from '../support/chdb-server.js';
import { freshDatabase } from '../support/cluster.js';
import { storeContract } from '../support/store-contract.js';

const { url, version, refused } = await startChdb(t);

t.ok(parseInt(version) >= 26, `ClickHouse ${version}`);
storeContract(t, () => freshDatabase({ url }));
t.test('it took every statement', async (t) => t.same(refused, []));
