import t from 'tap';
import { startApiServer } from '../../support/api.js';
import { CHANGES, SET_UP } from '../../support/writes.js';

const { api, ask, sql, write } = await startApiServer(t);
await write(['m v=1 1', 'm v=2 2', 'm v=3 3']);
await sql(SET_UP);

t.test('read_only refuses every change', async (t) => {
  for (const command of CHANGES)
    t.match(
      await api('command/sydra', { command, read_only: true }),
      { status: 400, json: { sqlstate: '25006' } },
      command,
    );
  t.equal(
    (await ask('command/sydra', { command: 'EXPLAIN DELETE FROM m', read_only: true })).tag,
    'EXPLAIN',
  );
  t.same(await sql(`SELECT count(*), nextval('s_id_seq') FROM m`), [['3', '1']]);
});

t.test('max_rows cuts an answer, and says so', async (t) => {
  const first = (max_rows, command = 'SELECT v FROM m ORDER BY v') =>
    ask('command/sydra', { command, max_rows });
  t.strictSame(await first(2), { result: [{ v: 1 }, { v: 2 }], tag: 'SELECT 2', truncated: true });
  t.strictSame(await first(3), { result: [{ v: 1 }, { v: 2 }, { v: 3 }], tag: 'SELECT 3' });
  t.match(await first(1, 'UPDATE m SET v = 0 RETURNING v'), { tag: 'UPDATE 3', truncated: true });
  t.same(await sql('SELECT sum(v) FROM m'), [['0']], 'a write is whole all the same');
});
