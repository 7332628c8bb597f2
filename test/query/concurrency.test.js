import { setTimeout } from 'node:timers/promises';
import t from 'tap';
import { seededRandom } from '../support/random.js';
import { startTestServer } from '../support/server.js';

/** Two connections, as functions from a statement to its first value, and two accounts of 100. */
async function setUp(t) {
  const server = await startTestServer(t);
  await server.sql(
    'CREATE TABLE account (id int PRIMARY KEY, balance int); INSERT INTO account VALUES (1, 100), (2, 100)',
  );
  const open = async () => {
    const client = await server.connect();
    return async (text) =>
      [await client.query({ text, rowMode: 'array' })].flat().at(-1).rows[0]?.[0];
  };
  return { server, open, a: await open(), b: await open() };
}

const BALANCE = 'SELECT balance FROM account WHERE id = 1';
const add = (amount, id = 1) =>
  `UPDATE account SET balance = balance + ${amount} WHERE id = ${id} RETURNING balance`;
const isWaiting = (promise) =>
  Promise.race([
    promise.then(
      () => false,
      () => false,
    ),
    setTimeout(50, true),
  ]);

t.test("others see none of a transaction's work until it commits", async (t) => {
  const { a, b } = await setUp(t);
  await a(`BEGIN; ${add(1)}; CREATE TABLE made AS SELECT 7 AS i`);
  t.same([await a(BALANCE), await b(BALANCE)], [101, 100]);
  await t.rejects(b('SELECT * FROM made'), { code: '42P01' });
  await a('COMMIT');
  t.same([await b(BALANCE), await b('SELECT * FROM made')], [101, 7]);
});

t.test(
  'READ COMMITTED sees each commit, and a second writer waits and then adds to it',
  async (t) => {
    const { a, b } = await setUp(t);
    t.equal(await b(`BEGIN; ${BALANCE}`), 100);
    await a(`BEGIN; ${add(1)}`);
    const second = b(add(10));
    t.ok(await isWaiting(second));
    await a('COMMIT');
    t.equal(await second, 111);
  },
);

t.test(
  'REPEATABLE READ keeps its snapshot through compaction, and may not overwrite',
  async (t) => {
    const { server, a, b } = await setUp(t);
    await b(`BEGIN ISOLATION LEVEL REPEATABLE READ; ${BALANCE}`);
    await a(`${add(1)}; INSERT INTO account VALUES (3, 0)`);
    await server.post('/__admin/compact');
    t.same([await b(BALANCE), await b('SELECT count(*) FROM account')], [100, '2']);
    await t.rejects(b(add(10)), { code: '40001' });
    t.equal(await b(`ROLLBACK; ${BALANCE}`), 101);
    await t.rejects(b('BEGIN ISOLATION LEVEL SERIALIZABLE'), { code: '0A000' });
  },
);

t.test('two inserts of one key: the second waits for the outcome of the first', async (t) => {
  const { a, b } = await setUp(t);
  for (const [id, end, code] of [
    [3, 'COMMIT', '23505'],
    [4, 'ROLLBACK', undefined],
  ]) {
    await a(`BEGIN; INSERT INTO account VALUES (${id}, 1)`);
    const second = b(`INSERT INTO account VALUES (${id}, 2)`).catch((error) => error.code);
    t.ok(await isWaiting(second));
    await a(end);
    t.equal(await second, code);
  }
  t.equal(await a('SELECT array_agg(balance ORDER BY id)::text FROM account'), '{100,100,1,2}');
});

t.test('a rollback warns of what it leaves changed', async (t) => {
  const { server } = await setUp(t);
  const client = await server.connect();
  const notices = [];
  client.on('notice', ({ severity, message }) => notices.push(`${severity}: ${message}`));
  await client.query('CREATE TABLE s (id serial)');
  for (const end of ['COMMIT', 'ROLLBACK'])
    await client.query(`BEGIN; SELECT setval('s_id_seq', 9); ${end}`);
  t.same(notices, ['WARNING: the rollback does not undo setval on sequence "s_id_seq"']);
});

t.test('a transaction whose new table was made by another writer can still end', async (t) => {
  const { server, a } = await setUp(t);
  for (const [end, outcome] of [
    ['commit', '40001'],
    ['rollback', undefined],
  ]) {
    await a(`BEGIN; CREATE TABLE before_${end} (i int)`);
    await server.write(`before_${end} v=1 1`);
    t.equal(await a(end).catch(({ code }) => code), outcome);
    t.equal(await a(`SELECT v FROM before_${end}`), 1);
  }
});

t.test('TRUNCATE and DROP do not take rows that were acknowledged after them', async (t) => {
  const { server, a } = await setUp(t);
  await server.write('m v=1 1');
  for (const [i, removal] of ['TRUNCATE m', 'DROP TABLE m'].entries()) {
    await a(`BEGIN; ${removal}`);
    await server.write(`m v=1 ${i + 2}`);
    await t.rejects(a('COMMIT'), { code: '40001' });
  }
  t.equal(await a('SELECT count(*) FROM m'), '3');
  t.equal(
    await a(
      'BEGIN; TRUNCATE m; ALTER TABLE m ADD w int; TRUNCATE m; DROP TABLE m; COMMIT; SELECT 1',
    ),
    1,
  );
});

t.test('two transactions cannot leave a view without what it reads', async (t) => {
  const { a, b } = await setUp(t);
  await a('CREATE VIEW x AS SELECT 1 AS i; CREATE VIEW y AS SELECT 1 AS i');
  for (const [first, second] of [
    ['CREATE VIEW v AS SELECT * FROM account', 'ALTER TABLE account DROP balance'],
    ['DROP TABLE account', 'CREATE VIEW v AS SELECT id FROM account'],
    ['CREATE OR REPLACE VIEW x AS SELECT * FROM y', 'CREATE OR REPLACE VIEW y AS SELECT * FROM x'],
  ]) {
    await a(`BEGIN; ${first}`);
    await b(second);
    await t.rejects(a('COMMIT'), { code: '40001' }, first);
  }
});

t.test(
  'steady ingest does not keep a slow statement from finishing, and loses no row to it',
  async (t) => {
    const { server, a } = await setUp(t);
    await server.write(Array.from({ length: 30_000 }, (_, i) => `m v=1 ${i}`));
    let [sent, sending] = [0, true];
    const ingest = (async () => {
      while (sending) await server.write(['m v=1 0', `m v=1 ${30_000 + sent++}`]);
    })();
    await a('UPDATE m SET v = 2');
    await a('ALTER TABLE m ALTER v SET NOT NULL');
    sending = false;
    await ingest;
    t.same(
      await server.sql(
        'SELECT count(*) FROM m WHERE v = 2 AND time BETWEEN to_timestamp(1) AND to_timestamp(29999)',
      ),
      [['29999']],
    );
    t.equal(await a('SELECT count(*)::int FROM m'), 30_000 + sent);
  },
);

t.test('a deadlock fails one of the two', async (t) => {
  const { a, b } = await setUp(t);
  await a(`BEGIN; ${add(1, 1)}`);
  await b(`BEGIN; ${add(1, 2)}`);
  const outcomes = [a(add(1, 2)), b(add(1, 1))].map((each) => each.catch(({ code }) => code));
  t.same((await Promise.all(outcomes)).sort(), [101, '40P01']);
});

t.test('ingest does not wait, and its write is not lost under an open UPDATE', async (t) => {
  const { server, a } = await setUp(t);
  await server.write('m a=1i,b=1i 1');
  await a('BEGIN; UPDATE m SET a = a + 1');
  await server.write('m b=5i 1');
  const outcome = await a('COMMIT').catch(({ code }) => code);
  t.same(await server.sql('SELECT a, b FROM m'), [[outcome === '40001' ? '1' : '2', '5']]);
});

t.test('concurrent transfers lose nothing, and every reader sees the same total', async (t) => {
  const { server, open, a } = await setUp(t);
  await a('INSERT INTO account SELECT i, 100 FROM generate_series(3, 6) i');
  const expected = Array(6).fill(100);
  const totals = new Set();
  const transfers = async (seed) => {
    const [sql, random] = [await open(), seededRandom(seed)];
    for (let i = 0; i < 60; i++) {
      const [from, to] = [random.below(6), random.below(6)];
      try {
        await sql(`BEGIN ISOLATION LEVEL ${random.pick(['READ COMMITTED', 'REPEATABLE READ'])}`);
        await sql(add(-1, from + 1));
        await sql(add(1, to + 1));
        await sql('COMMIT');
        expected[from]--;
        expected[to]++;
      } catch (error) {
        if (!['40001', '40P01'].includes(error.code)) throw error;
        await sql('ROLLBACK');
      }
      totals.add(await sql('SELECT sum(balance) FROM account'));
      if (random.chance(0.04)) await server.post(`/__admin/${random.pick(['flush', 'compact'])}`);
    }
  };
  await Promise.all([1, 2, 3, 4, 5].map(transfers));
  t.same([...totals], ['600']);
  t.same(await a('SELECT array_agg(balance ORDER BY id) FROM account'), expected);
  t.notSame(expected, Array(6).fill(100));
});
