import { once } from 'node:events';
import t from 'tap';
import { startTestServer } from '../../support/server.js';

const server = await startTestServer(t);
await server.sql(
  'CREATE TABLE counters (id int PRIMARY KEY, n int); INSERT INTO counters VALUES (1, 0)',
);
const INCREMENT = 'UPDATE counters SET n = n + 1';

async function connect(t) {
  const client = await server.connect();
  t.teardown(() => client.end());
  return client;
}

t.test('lock_timeout ends the wait for a row, and nothing else', async (t) => {
  const [holder, waiter] = [await connect(t), await connect(t)];
  await holder.query(`BEGIN; ${INCREMENT}`);
  await waiter.query("SET lock_timeout = '20ms'");
  await t.rejects(waiter.query(INCREMENT), { code: '55P03' });
  await t.resolves(waiter.query('SELECT pg_sleep(0.05)'));
  await waiter.query("SET lock_timeout = '1h'; SET statement_timeout = '200ms'");
  await t.rejects(waiter.query(INCREMENT), { code: '57014' });
  await holder.query('ROLLBACK');
});

t.test('a client that idles in a transaction is cut off, and its rows are let go', async (t) => {
  const client = await connect(t);
  const cutOff = once(client, 'error');
  await client.query(`SET idle_in_transaction_session_timeout = '20ms'; BEGIN; ${INCREMENT}`);
  t.match(await cutOff, [{ code: '25P03', severity: 'FATAL' }]);
  t.same(await server.sql(`${INCREMENT} RETURNING n`), [['1']]);
});

t.test('a client that idles outside one is cut off, but not while a statement runs', async (t) => {
  const client = await connect(t);
  const cutOff = once(client, 'error');
  await client.query("SET idle_session_timeout = '20ms'; SELECT pg_sleep(0.05)");
  t.match(await cutOff, [{ code: '57P05', severity: 'FATAL' }]);
});
