import t from 'tap';
import { SYDRADB, FREE_PORTS, startProcess } from '../../support/command.js';
import { temporaryFolder } from '../../support/folders.js';
import { startTestServer } from '../../support/server.js';

const { post, sql, write } = await startTestServer(t);

async function refuses(t, cases) {
  for (const [line, error] of cases)
    t.match(
      await post('/write?precision=s', line),
      { status: 400, json: { ingested: 0, lines: [{ error }] } },
      line,
    );
}

t.test("values take their columns' types", async (t) => {
  await sql(`CREATE TABLE typed (
    at timestamptz, sensor int, i int, s smallint, b bigint, r real, n numeric(6, 2), big numeric,
    v varchar(3), u uuid, j jsonb, seen timestamptz, ok boolean, PRIMARY KEY (sensor, at))`);
  await write([
    'typed,sensor=7 i=1i,s=2,b=9007199254740993i,r=0.1,n=1.005,big=9223372036854775807i,v="abc",ok=t 1',
    'typed sensor=07,u="A0EEBC99-9C0B-4EF8-BB6D-6BB9BD380A11",j="{\\"a\\":1}",seen="2024-01-01 01:00+01" 1',
  ]);
  await post(
    '/api/v1/ingest',
    '{"metric":"typed","ts":2,"labels":{"sensor":8,"v":"x"},"fields":{"i":3,"big":"0.12345678901234567890"}}',
  );
  const check = async () => {
    t.same(await sql('SELECT i, s, b, r, n, big, v, ok, u, j, seen FROM typed WHERE sensor = 7'), [
      [
        '1',
        '2',
        '9007199254740993',
        '0.1',
        '1.01',
        '9223372036854775807',
        'abc',
        't',
        'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11',
        '{"a": 1}',
        '2024-01-01 00:00:00+00',
      ],
    ]);
    t.same(await sql('SELECT i, v, big FROM typed WHERE sensor = 8'), [
      ['3', 'x', '0.12345678901234567890'],
    ]);
  };
  await check();
  await post('/__admin/compact');
  await check();
  await t.rejects(sql('INSERT INTO typed (at, sensor) VALUES (to_timestamp(1), 7)'), {
    code: '23505',
  });
  await refuses(t, [
    [
      'typed,sensor=1 i=1.5 3',
      /column "i" of table "typed": invalid input syntax for type integer: "1.5"/,
    ],
    ['typed,sensor=1 s=40000i 3', /out of range for type smallint/],
    ['typed,sensor=1 r=1e300 3', /out of range for type real/],
    ['typed,sensor=1 n=10000 3', /numeric field overflow/],
    ['typed,sensor=1 v="abcd" 3', /too long for type character varying\(3\)/],
    ['typed,sensor=x i=1 3', /column "sensor"/],
    ['typed i=1 3', /column "sensor" of table "typed" must be given/],
    ['typed,sensor=1,host=a i=1 3', /no column "host", and its key is fixed/],
    ['typed,sensor=1,i=1 i=2 3', /both as a tag and as a field/],
  ]);
});

t.test('a default fills a new row, and never overwrites a value', async (t) => {
  await sql(`CREATE TABLE d (time timestamptz, site text DEFAULT 'hq', v float8, level int NOT NULL DEFAULT 5,
    added timestamptz DEFAULT now(), PRIMARY KEY (site, time))`);
  await write(['d v=1 1', 'd level=9i 2', 'd v=2 2', 'd v=3 3', 'd,site=hq level=8i 3']);
  const [[added]] = await sql('SELECT max(added) FROM d');
  await post('/__admin/flush');
  await write(['d v=20 2', 'd,site=b v=4 2']);
  t.same(await sql(`SELECT site, v, level, added = '${added}' FROM d ORDER BY v`), [
    ['hq', '1', '5', 't'],
    ['hq', '3', '8', 't'],
    ['b', '4', '5', 'f'],
    ['hq', '20', '9', 't'],
  ]);

  await write('grown v=1 1000001', 'precision=ns');
  await sql('ALTER TABLE grown ADD COLUMN n int; ALTER TABLE grown ALTER n SET DEFAULT 7');
  await write(
    ['grown v=2 1000001', 'grown v=3 1000002', 'grown,k=new v=4,w=1 1000001'],
    'precision=ns',
  );
  t.same(await sql('SELECT v, n FROM grown ORDER BY v'), [
    ['2', null],
    ['3', '7'],
    ['4', '7'],
  ]);
});

t.test('checks hold, also where a line would merge', async (t) => {
  await sql(
    'CREATE TABLE c (time timestamptz PRIMARY KEY, low int, high int, v int DEFAULT 1 CHECK (10 / v > 0), CHECK (low <= high))',
  );
  await write(['c low=1,high=2 1', 'c v=2 1']);
  await refuses(t, [
    ['c v=-1 2', /violates check constraint "c_v_check"/],
    ['c v=0 2', /check constraint "c_v_check": division by zero/],
    ['c low=3,high=2 2', /violates check constraint "c_check"/],
    ['c low=3 1', /"high" of table "c" must be given with the other fields/],
  ]);
  t.same(await sql('SELECT low, high, v FROM c'), [['1', '2', '2']]);
});

t.test('other kinds of relation', async (t) => {
  await sql(`CREATE TABLE plain (time timestamp(0), host varchar(9), usage real); CREATE TABLE timeless (n int);
    CREATE VIEW seen AS SELECT 1 AS n; CREATE TABLE slow (time timestamptz, z text DEFAULT pg_sleep(0)::text)`);
  await write(
    ['plain,host=a,dc=x usage=1,more=2i 1600', 'plain,host=a usage=1 1600'],
    'precision=ms',
  );
  t.same(await sql('SELECT * FROM plain ORDER BY dc'), [
    ['1970-01-01 00:00:02', 'a', '1', 'x', '2'],
    ['1970-01-01 00:00:02', 'a', '1', null, null],
  ]);
  await refuses(t, [
    ['timeless n=1', /no time column/],
    ['seen n=1', /is a view/],
    ['slow n=1', /sleeps/],
  ]);
});

t.test('a time-series type takes lines, and a materialized view does not', async (t) => {
  await sql(
    'CREATE TIMESERIES TYPE meter TIMESTAMP ts TAGS (id STRING) FIELDS (r FLOAT, n INTEGER)',
  );
  await write('meter,id=a r=0.1,n=2i 1');
  t.same(await sql('SELECT id, r, n FROM meter'), [['a', '0.1', '2']]);
  await sql('CREATE MATERIALIZED VIEW kept AS SELECT * FROM meter');
  await refuses(t, [['kept n=1i 2', /cannot change materialized view "kept"/]]);
});

t.test('serial numbers are not given twice, though the server is killed', async (t) => {
  const command = [...SYDRADB, ...FREE_PORTS, '--data-dir', temporaryFolder()];
  const first = await startProcess(t, command);
  await first.sql(
    'CREATE TABLE e (id bigserial, time timestamptz, v int, k int GENERATED ALWAYS AS IDENTITY)',
  );
  await first.write(['e v=1 1', 'e v=2 1']);
  await first.signal('SIGKILL');
  const second = await startProcess(t, command);
  await second.write('e v=3 1');
  t.same(await second.sql('SELECT id, k, v FROM e ORDER BY v'), [
    ['1', '1', '1'],
    ['2', '2', '2'],
    ['3', '3', '3'],
  ]);
});
