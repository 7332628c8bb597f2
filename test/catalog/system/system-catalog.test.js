import t from 'tap';
import { LIVE_CONTENTS, STABLE_CONTENTS } from '../../../dist/catalog/system/rows/index.js';
import { SYSTEM_RELATIONS } from '../../../dist/catalog/system/shapes/index.js';
import { startTestServer } from '../../support/server.js';

const SCHEMA = `
  CREATE TABLE t (id serial PRIMARY KEY, n int DEFAULT 1 CHECK (n > 0), note text);
  CREATE INDEX ON t (lower(note));
  CREATE VIEW v AS SELECT id FROM t;
  CREATE ROLE reader IN ROLE pg_read_all_data;
  COMMENT ON DATABASE sydra IS 'Ours'`;

t.test('every system relation can be read, and no NOT NULL column holds NULL', async (t) => {
  const server = await startTestServer(t);
  await server.sql(SCHEMA);
  await server.write('cpu,host=a usage=1 1');
  await server.sql(`GRANT SELECT ON cpu TO reader;
    CREATE MATERIALIZED VIEW totals WITH (refresh = '1 hour') AS SELECT count(*) FROM cpu`);
  await server.post('/__admin/compact');
  const filled = [];
  for (const { schema, name, columns } of SYSTEM_RELATIONS) {
    const rows = await server.sql(`SELECT * FROM ${schema}.${name}`);
    if (rows.length > 0) filled.push(name);
    const broken = columns.filter(({ notNull }, i) => notNull && rows.some((r) => r[i] === null));
    t.same(broken, [], name);
  }
  t.same(filled.sort(), [...STABLE_CONTENTS.keys(), ...LIVE_CONTENTS.keys()].sort());
});

t.test('OIDs are distinct within a catalog, and the same after a restart', async (t) => {
  const catalogs = ['class', 'type', 'proc', 'operator', 'attrdef', 'constraint', 'rewrite'];
  const read = (server) =>
    Promise.all(catalogs.map((name) => server.sql(`SELECT oid FROM pg_${name} ORDER BY 1`)));
  const first = await startTestServer(t);
  await first.sql(SCHEMA);
  await first.write('cpu,host=a usage=1 1');
  const before = await read(first);
  for (const oids of before) t.equal(new Set(oids.flat()).size, oids.length);
  await first.stop();
  t.same(await read(await startTestServer(t, { data_dir: first.folder })), before);
});

t.test('an open connection sees the tables, columns and rows that ingest adds', async (t) => {
  const server = await startTestServer(t);
  const client = await server.connect();
  t.teardown(() => client.end());
  const state = async () =>
    (
      await client.query(`
        SELECT relnatts, reltuples, indexdef FROM pg_class JOIN pg_indexes ON tablename = relname
        WHERE oid = to_regclass('weather.room1')`)
    ).rows;
  const key = (columns) =>
    'CREATE UNIQUE INDEX "weather.room1_series_key" ON public."weather.room1" ' +
    `USING btree (${columns}) NULLS NOT DISTINCT`;

  t.same(await state(), []);
  await server.write('weather.room1 value=1 1');
  t.same(await state(), [{ relnatts: 2, reltuples: 1, indexdef: key('"time"') }]);
  await server.write('weather.room1,side=north value=1 1');
  t.same(await state(), [{ relnatts: 3, reltuples: 2, indexdef: key('side, "time"') }]);
  await server.write('weather.room1,side=north value=1 2');
  t.match(await state(), [{ reltuples: 3 }]);
});

t.test('each database and each user has its own view of the catalog', async (t) => {
  const server = await startTestServer(t);
  await server.write('here value=1 1');
  await server.write('there value=1 1', 'db=other&precision=s');
  const tables =
    "SELECT table_catalog, table_name FROM information_schema.tables WHERE table_schema = 'public'";
  t.same(await server.sql(tables), [['sydra', 'here']]);
  t.same(await server.sql(tables, { database: 'other' }), [['other', 'there']]);
  const roles = 'SELECT rolname FROM pg_roles WHERE rolcanlogin ORDER BY 1';
  t.same(await server.sql(roles, { user: 'grafana' }), [['grafana'], ['sydra']]);
  t.same(await server.sql(roles), [['sydra']]);
});

t.test('a valid value that a setting would not honour is refused', async (t) => {
  const server = await startTestServer(t);
  for (const assignment of [
    'bytea_output = escape',
    'default_transaction_isolation = serializable',
    'search_path = public, information_schema',
    'standard_conforming_strings = no',
  ]) {
    await t.rejects(server.sql(`SET ${assignment}`), { code: '0A000' }, assignment);
  }
});
