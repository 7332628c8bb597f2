import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { startTestServer } from '../support/server.js';

const PASSWORD = 'correct-horse';
const DENIED = { code: '42501' };

/** A server with the table `m` and the user `ann`, who has been granted nothing. */
async function setUp(t) {
  const server = await startTestServer(t, { password: PASSWORD });
  const as = (user, password) => {
    const headers = { authorization: `Basic ${btoa(`${user}:${password}`)}` };
    const sql = (text) => server.sql(text, { user, password });
    return Object.assign(sql, {
      post: async (path, body) => (await server.post(path, body, headers)).status,
    });
  };
  const admin = as('sydra', PASSWORD);
  await admin.post('/write', 'm,host=a v=1 1000');
  await admin("CREATE USER ann PASSWORD 'her-secret'");
  return { server, as, admin, ann: as('ann', 'her-secret') };
}

t.test('a user with no grants reaches no rows, by any way', async (t) => {
  const { admin, ann } = await setUp(t);
  await admin(
    'CREATE VIEW mv AS SELECT * FROM m; CREATE TABLE s (id serial); INSERT INTO s VALUES (1), (1)',
  );
  await admin('SELECT v FROM m');
  for (const text of [
    'SELECT v FROM m',
    'SELECT count(*) FROM mv',
    'SELECT (SELECT max(v) FROM m)',
    'WITH x AS (SELECT * FROM m) SELECT * FROM x',
    'COPY m TO STDOUT',
    'COPY m FROM STDIN',
    'DECLARE c CURSOR WITH HOLD FOR SELECT * FROM m',
    "INSERT INTO m VALUES (now(), 'a', 1)",
    'UPDATE m SET v = 2',
    'DELETE FROM m',
    'TRUNCATE m',
    'DROP TABLE m CASCADE',
    'ALTER TABLE m ADD CHECK (v < 0)',
    'CREATE UNIQUE INDEX ON s (id)',
    'ALTER TABLE m RENAME TO mine',
    "COMMENT ON TABLE m IS 'mine'",
    'CREATE INDEX ON m (v)',
    'CREATE TABLE mine (i int)',
    'CREATE DATABASE mine',
    "SELECT setval('s_id_seq', 5)",
    'GRANT SELECT ON m TO ann',
    'GRANT pg_read_all_data TO ann',
    'ALTER USER ann SUPERUSER',
    "ALTER USER sydra PASSWORD 'mine'",
    'SELECT rolpassword FROM pg_authid',
    'SELECT passwd FROM pg_shadow',
  ]) {
    await t.rejects(ann(text), DENIED, text);
  }
  t.equal(await ann.post('/api/v1/sydraql', 'select v from m where time > 0'), 403);
  t.equal(await ann.post('/api/v1/sydraql', 'select value from m.v where time > 0'), 403);
  t.equal(await ann.post('/write', 'm v=1 1'), 403);
  t.equal(await ann.post('/write', 'other v=1 1'), 403);
  t.equal(await ann.post('/write?db=other', 'm v=1 1'), 403);
  t.equal(await ann.post('/__admin/flush'), 403);
  await t.rejects(ann('SET ROLE sydra'), { code: '0A000' });
  await t.resolves(ann('RESET ROLE; SET SESSION AUTHORIZATION DEFAULT'));
  t.same(await ann('SHOW is_superuser'), [['off']]);
  t.same(await admin('SELECT host, v FROM m'), [['a', '1']]);
});

t.test('pg_read_all_data reads tables present and future, and writes none', async (t) => {
  const { admin, as } = await setUp(t);
  await admin("CREATE USER grafana PASSWORD 'its-secret' IN ROLE pg_read_all_data");
  await admin.post('/write', 'later v=2 1');
  const grafana = as('grafana', 'its-secret');
  t.same(await grafana('SELECT m.v + later.v FROM m, later'), [['3']]);
  t.equal(await grafana.post('/api/v1/sydraql', 'select v from m where time > 0'), 200);
  await t.rejects(grafana('DELETE FROM m'), DENIED);
  t.equal(await grafana.post('/write', 'm v=1 1'), 403);
});

t.test('grants on a table, through a group, and on all tables', async (t) => {
  const { admin, ann, server } = await setUp(t);
  await admin('CREATE ROLE writers; GRANT writers TO ann; GRANT INSERT, UPDATE ON m TO writers');
  t.equal(await ann.post('/write', 'm v=5 5000'), 204);
  await ann('UPDATE m SET v = 7');
  await t.rejects(ann('UPDATE m SET v = 7 WHERE v > 1'), DENIED, 'a condition reads');
  await t.rejects(ann("INSERT INTO m VALUES (now(), 'a', 1) RETURNING v"), DENIED);

  await admin('GRANT SELECT ON ALL TABLES IN SCHEMA public TO ann; CREATE TABLE later (i int)');
  t.same(await ann('SELECT count(*) FROM later'), [['0']]);
  const open = await server.connect({ user: 'ann', password: 'her-secret' });
  const insert = { name: 'add', text: 'INSERT INTO m (time) VALUES ($1)', values: [new Date(9)] };
  await open.query('SELECT v FROM m');
  await open.query(insert);
  await admin('REVOKE SELECT ON m FROM ann; REVOKE writers FROM ann');
  await t.rejects(open.query('SELECT v FROM m'), DENIED, 'a kept plan does not outlive its right');
  await t.rejects(open.query(insert), DENIED);
  await open.end();
});

t.test('an error shows a row only to a user who may read it', async (t) => {
  const { admin, ann } = await setUp(t);
  await admin(
    "CREATE TABLE c (id int PRIMARY KEY CHECK (id > 0), note text); INSERT INTO c VALUES (1, 'hidden'), (2, 'hidden'); GRANT UPDATE ON c TO ann",
  );
  for (const [value, code] of [
    ['NULL', '23502'],
    ['-1', '23514'],
    ['3', '23505'],
  ]) {
    const text = `UPDATE c SET id = ${value}`;
    const [hers, his] = await Promise.all(
      [ann, admin].map((sql) => sql(text).catch((error) => error)),
    );
    t.same([hers.code, hers.detail, typeof his.detail], [code, undefined, 'string']);
  }
});

t.test("a creator owns its tables, and a view reads with its owner's rights", async (t) => {
  const { admin, ann } = await setUp(t);
  await admin(
    'GRANT CREATE ON DATABASE sydra TO ann; CREATE VIEW hosts AS SELECT host FROM m; GRANT SELECT ON hosts TO ann',
  );
  t.same(await ann('SELECT * FROM hosts'), [['a']]);
  await ann('CREATE TABLE mine (id serial); INSERT INTO mine DEFAULT VALUES');
  t.same(await ann("SELECT tableowner FROM pg_tables WHERE tablename = 'mine'"), [['ann']]);
  await t.rejects(ann('CREATE TABLE copied AS SELECT * FROM m'), DENIED);
  await t.rejects(ann('CREATE VIEW peek AS SELECT * FROM m; SELECT * FROM peek'), DENIED);
  await t.rejects(admin('DROP USER ann'), { code: '2BP01' });
});

t.test('passwords change, are stored only as verifiers, and outlive a restart', async (t) => {
  const { server, admin, ann, as } = await setUp(t);
  await admin("GRANT SELECT ON m TO ann; CREATE ROLE quiet PASSWORD 'no-login'");
  await t.rejects(as('quiet', 'no-login')('SELECT 1'), { code: '28000' });
  t.equal(await ann.post('/api/v1/sydraql', 'select 1'), 200);
  await ann("ALTER USER ann PASSWORD 'new-secret'");
  t.equal(await ann.post('/api/v1/sydraql', 'select 1'), 401);
  await server.stop();

  const stored = readdirSync(server.folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => readFileSync(join(entry.parentPath, entry.name), 'latin1'));
  t.match(stored.join(), 'SCRAM-SHA-256');
  t.notMatch(stored.join() + JSON.stringify(server.logs), /-secret|correct-horse/);

  const again = await startTestServer(t, { data_dir: server.folder });
  t.same(await again.sql('SELECT v FROM m', { user: 'ann', password: 'new-secret' }), [['1']]);
  t.equal((await again.post('/write', 'm v=1')).status, 401, 'a stored password is a credential');
});

t.test("a user sees and stops only their own role's statements", async (t) => {
  const { server, ann } = await setUp(t);
  const other = await server.connect({ password: PASSWORD });
  await other.query("SELECT 'private'");
  t.same(await ann(`SELECT query FROM pg_stat_activity WHERE pid = ${other.processID}`), [
    ['<insufficient privilege>'],
  ]);
  await t.rejects(ann(`SELECT pg_terminate_backend(${other.processID})`), DENIED);
  await other.end();
});

t.test('a flood of wrong passwords is refused unchecked', async (t) => {
  const { as, admin } = await setUp(t);
  const wrong = as('ann', 'wrong');
  for (let i = 0; i < 4; i++) t.equal(await wrong.post('/write', ''), 401);
  const refusal = async () => {
    const status = await wrong.post('/write', '');
    return status === 401 ? Promise.reject(new Error('checked')) : status;
  };
  t.equal(await Promise.any(Array.from({ length: 20 }, refusal)), 429);
  t.same(await admin('SELECT 1'), [['1']], 'other users are not held up');
});
