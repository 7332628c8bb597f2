import { serialize } from 'pg-protocol';
import t from 'tap';
import { startTestServer } from '../../support/server.js';
import { openWire } from '../../support/wire.js';

const server = await startTestServer(t);
const { socket, exchange } = await openWire(server.pgPort);
t.teardown(() => socket.destroy());

/** The values, tags and SQLSTATEs among the answers. */
async function ask(...sent) {
  const answers = await exchange(sent);
  return answers.flatMap((each) =>
    each.name === 'dataRow' ? each.fields : (each.text ?? each.code ?? []),
  );
}
const query = (text) => ask(serialize.query(text));
const execute = (portal, rows) => ask(serialize.execute({ portal, rows }), serialize.sync());
const bind = (portal, text) =>
  ask(serialize.parse({ text }), serialize.bind({ portal }), serialize.sync());

t.test('a named portal is a cursor', async (t) => {
  await query('BEGIN');
  await bind('p', 'SELECT generate_series(1, 9)');
  t.same(await execute('p', 2), ['1', '2']);
  t.same(await query('MOVE 2 p; FETCH 1 p'), ['MOVE 2', '5', 'FETCH 1']);
  await query('SAVEPOINT s; SELECT 1 / 0');
  t.same(await execute('p', 1), ['25P02']);
  await query('ROLLBACK TO s');
  t.same(await execute('p', 1), ['6']);
  await query('CLOSE p');
  t.same(await execute('p', 1), ['34000']);
  await query('ROLLBACK');
});

t.test('a cursor is a named portal', async (t) => {
  await query('BEGIN; DECLARE c CURSOR FOR SELECT generate_series(1, 3)');
  t.same(await execute('c', 1), ['1']);
  t.same(await execute('c', 0), ['2', '3', 'SELECT 2']);
  t.same(await bind('c', 'SELECT 1'), ['42P03']);
  await query('ROLLBACK');
  t.same(await execute('c', 1), ['34000']);
});
