// What the data folder in `1/` was given, and what it must answer. Once format 1 is released the
// folder stays as it is. Until then, `node test/support/make-data-folder.js` writes it again.
import { DAY_US } from '../../support/sql-store.js';

/** Values of every type that a column can have, each in the type's own text form. */
export const VALUES = {
  bool: ['t', 'f'],
  bytea: ['\\x00ff', '\\x'],
  char: ['a'],
  name: ['é'],
  int2: ['-32768', '32767'],
  int4: ['-2147483648', '7'],
  int8: ['-9223372036854775808', '9007199254740993'],
  oid: ['4294967295'],
  float4: ['1.1', '-Infinity'],
  float8: ['0.30000000000000004', '-0', 'NaN', '5e-324'],
  numeric: ['-12345678901234567890.0100', 'NaN'],
  text: ['', '🌤 "x"', 'long '.repeat(100)],
  varchar: ['v'],
  bpchar: ['b '],
  date: ['2024-02-29', '0044-03-15 BC', 'infinity'],
  time: ['23:59:59.999999'],
  timestamp: ['2024-02-29 01:02:03.000004', '-infinity'],
  timestamptz: ['1969-12-31 23:59:59.5+00', '294276-01-01 00:00:00.000001+00'],
  interval: ['1 year 2 mons -3 days +04:05:06.7'],
  uuid: ['a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11'],
  inet: ['192.0.2.1/24', '2001:db8::1'],
  json: ['{"b":1,  "a":[]}'],
  jsonb: ['{"a": [1.50, null]}'],
  tid: ['(1,2)'],
  xid: ['3'],
  cid: ['4'],
  pg_lsn: ['16/B374D848'],
  int2vector: ['1 2'],
  oidvector: ['3 4'],
  regproc: ['-'],
  regprocedure: ['-'],
  regoper: ['0'],
  regoperator: ['0'],
  regcollation: ['-'],
  regclass: ['pg_class'],
  regtype: ['integer'],
  regnamespace: ['public'],
  regrole: ['sydra'],
  aclitem: ['sydra=r/sydra'],
  pg_node_tree: ['(n > 0)'],
};

const TYPES = Object.keys(VALUES);
const HAVE_ARRAYS = TYPES.filter((type) => !/vector|tree/.test(type));
const quoted = (text) => (text === undefined ? 'NULL' : `'${text}'`);
const ROWS = [0, 1, 2, 3];

/** Each value as a field, in an array, and the first of each type as a tag. */
function typeRows(table) {
  const rows = ROWS.map((row) => [
    row,
    ...TYPES.map((type) => quoted(VALUES[type][row])),
    ...HAVE_ARRAYS.map((type) => `ARRAY[${quoted(VALUES[type][row])}::"${type}", NULL]`),
  ]);
  const columns = [
    ...TYPES.map((type) => `"${type}" "${type}"`),
    ...HAVE_ARRAYS.map((type) => `"_${type}" "${type}"[]`),
  ];
  return `CREATE TABLE ${table} (n int PRIMARY KEY, ${columns}); INSERT INTO ${table} VALUES ${rows.map((row) => `(${row})`)}`;
}

const typeAnswers = (table) =>
  TYPES.map((type) => {
    const element = HAVE_ARRAYS.includes(type) ? `"_${type}"[1]` : `"${type}"`;
    const shown = (value) => `CASE WHEN ${value} IS NOT NULL THEN format('%s', ${value}) END`;
    return [
      `SELECT ${shown(`"${type}"`)}, ${shown(element)} FROM ${table} ORDER BY n`,
      ROWS.map((row) => [VALUES[type][row] ?? null, VALUES[type][row] ?? null]),
    ];
  });

const DAY_S = 86_400;

/** Fills a store from `openSqlStore`, and leaves some of everything in its WAL. */
export async function fill({ store, sql, write, ingest, expire, downsample }) {
  const times = (count, make) => Array.from({ length: count }, (_, i) => make(i));
  await sql('CREATE DATABASE other');
  await sql(typeRows('flushed_types'));
  await write([
    ...times(
      3000,
      (i) =>
        `weather.room1,host=long n=${i}i,tenth=${i / 10},x=${1 / (i + 1)},up=${i % 2 === 0} ${i}000000000`,
    ),
    ...times(50, (i) => `weather.room1,host=h${i} n=1i,note="n${i}" 0`),
    'nanos,v=tag v=1 1',
    'nanos,v=tag v=2 2',
  ]);
  await ingest('{"metric":"sent","ts":1,"value":5,"kind":"counter","unit":"B"}', 'ndjson', 's');
  await sql(`
    CREATE TABLE events (time timestamptz, host text, line varchar(9) NOT NULL DEFAULT 'none' CHECK (line <> ''),
      id serial, code int GENERATED ALWAYS AS IDENTITY, gone int) WITH (tags = 'host');
    CREATE INDEX by_line ON events (line DESC) WHERE id > 0;
    COMMENT ON TABLE events IS 'what happened';
    INSERT INTO events (time, host) VALUES ('2020-01-01Z', 'a'), ('2020-01-01Z', 'a'), (NULL, NULL), ('infinity', 'b'), ('1000-01-01Z', 'b');
    ALTER TABLE events DROP COLUMN gone;
    CREATE TABLE typed_key (day date, amount numeric, time timestamp, v int, UNIQUE (day, amount, time));
    INSERT INTO typed_key VALUES ('2020-01-01', 1.50, '2020-01-01', 1), (NULL, 2, '2020-01-01', 2);
    CREATE TABLE notes (line text);
    INSERT INTO notes VALUES ('truncated');
    TRUNCATE notes;
    INSERT INTO notes VALUES ('twice'), ('twice');
    CREATE TABLE dropped (n int);
    INSERT INTO dropped VALUES (1);
    CREATE VIEW long_room AS SELECT n FROM weather.room1 WHERE host = 'long';
    CREATE MATERIALIZED VIEW by_hand AS SELECT count(*) FROM notes;
    CREATE MATERIALIZED VIEW periodic WITH (refresh = '1 hour') AS SELECT 1 AS one;
    CREATE MATERIALIZED VIEW hourly WITH (refresh = 'incremental') AS
      SELECT time_bucket('1 hour', time) AS hour, sum(n) FROM weather.room1 GROUP BY 1;
    CREATE TIMESERIES TYPE meters TIMESTAMP ts TAGS (meter STRING) FIELDS (n LONG, state STRING) SHARDS 2 RETENTION 9000 DAYS;
    ALTER TIMESERIES TYPE meters ADD DOWNSAMPLING POLICY AFTER 7 DAYS GRANULARITY 1 DAYS;
    INSERT INTO meters VALUES (1000, 'm', 1, 'first'), (2000, 'm', 2, NULL), (3000, 'm', 2, 'last'), (${6 * DAY_S}000, 'm', 9, 'raw');
    CREATE ROLE reader LOGIN PASSWORD 'read only';
    CREATE ROLE passing;
    GRANT SELECT ON notes TO reader`);
  await write(
    [0, 7, 8, 13, 30].map((day) => `brief,day=${day} v=1 ${day * DAY_S}`),
    's',
  );
  await sql("ALTER TABLE brief SET (retention = '10 days')");
  await store.flush();
  await downsample('meters', 8 * DAY_US);
  await expire('brief', 17.5 * DAY_US);
  await sql(
    "DELETE FROM weather.room1 WHERE n = 2999; UPDATE weather.room1 SET n = 0 WHERE host = 'h1'",
  );
  await store.flush();

  await sql(typeRows('logged_types'));
  await write(
    [`meters,meter=m n=6i 2`, 'weather.room1,host=h2 x=0.5 0', 'weather.room1,host=late n=7i 7200'],
    's',
  );
  await sql(`DROP TABLE dropped; DROP ROLE passing; CREATE ROLE writer IN ROLE pg_write_all_data;
    INSERT INTO notes VALUES ('logged'); DELETE FROM events WHERE id = 2; UPDATE typed_key SET v = NULL WHERE v = 1`);
  for (const verb of ['CREATE', 'DROP']) await sql(`${verb} DATABASE passing`);
  await expire('brief', 24 * DAY_US);
}

/** Queries, and their rows. */
export const ANSWERS = [
  ...typeAnswers('flushed_types'),
  ...typeAnswers('logged_types'),
  ["SELECT datname FROM pg_database WHERE datname IN ('other', 'passing')", [['other']]],
  [
    "SELECT rolname FROM pg_roles WHERE rolname IN ('reader', 'writer', 'passing') ORDER BY 1",
    [['reader'], ['writer']],
  ],
  [
    `SELECT count(*), sum(n)::int, bool_and(tenth = n / 10::float8 AND x = 1 / (n + 1::float8) AND up = (n % 2 = 0))
     FROM weather.room1 WHERE host = 'long'`,
    [[2999, (2998 * 2999) / 2, true]],
  ],
  [
    "SELECT n, x, note FROM weather.room1 WHERE host IN ('h1', 'h2') ORDER BY host",
    [
      [0, null, 'n1'],
      [1, 0.5, 'n2'],
    ],
  ],
  [
    'SELECT v, v_field FROM nanos ORDER BY 2',
    [
      ['tag', 1],
      ['tag', 2],
    ],
  ],
  ['SELECT value FROM sent', [[5]]],
  [
    'SELECT time::text, host, line, id, code FROM events ORDER BY id',
    [
      ['2020-01-01 00:00:00+00', 'a', 'none', 1, 1],
      [null, null, 'none', 3, 3],
      ['infinity', 'b', 'none', 4, 4],
      ['1000-01-01 00:00:00+00', 'b', 'none', 5, 5],
    ],
  ],
  [
    "SELECT obj_description('events'::regclass), to_regclass('by_line')::text, to_regclass('dropped')",
    [['what happened', 'by_line', null]],
  ],
  [
    'SELECT day::text, amount::text, v FROM typed_key ORDER BY amount',
    [
      ['2020-01-01', '1.50', null],
      [null, '2', 2],
    ],
  ],
  ['SELECT line FROM notes ORDER BY 1', [['logged'], ['twice'], ['twice']]],
  ['SELECT count(*) FROM long_room', [[2999]]],
  ['SELECT * FROM by_hand, periodic', [[2, 1]]],
  [
    'SELECT hour::text, sum::int FROM hourly ORDER BY 1',
    [
      ['1970-01-01 00:00:00+00', (2998 * 2999) / 2 + 49],
      ['1970-01-01 02:00:00+00', 7],
    ],
  ],
  [
    'SELECT n, state FROM meters ORDER BY ts',
    [
      [2, 'last'],
      [6, null],
      [9, 'raw'],
    ],
  ],
  ['SELECT day FROM brief', [['30']]],
  [
    "SELECT relation, kind, older_than::text FROM sydra_policies WHERE relation IN ('brief', 'meters') ORDER BY 1, 2",
    [
      ['brief', 'retention', '10 days'],
      ['meters', 'downsampling', '7 days'],
      ['meters', 'retention', '9000 days'],
    ],
  ],
];

/** What only shows once the store is written to again. */
export async function goOn(t, { store, sql, connect, table, downsample }) {
  t.same(table('sent').columns[1].metric, { kind: 'counter', unit: 'B' });
  t.equal(store.series(table('brief')).count, 1);
  t.same(await sql('INSERT INTO events (time) VALUES (now()) RETURNING id, code'), [[6, 6]]);
  await t.rejects(connect()("INSERT INTO events (line) VALUES ('')"), { code: '23514' });
  await t.rejects(connect()("INSERT INTO typed_key VALUES ('2020-01-01', 1.5, '2020-01-01')"), {
    code: '23505',
  });
  await downsample('meters', 8 * DAY_US);
  t.same(
    await sql('SELECT n, state FROM meters ORDER BY ts LIMIT 1'),
    [[3, 'last']],
    'the mean of 1, 2, 2 and 6',
  );
}
