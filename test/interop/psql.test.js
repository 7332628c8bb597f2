/** Real psql against SydraDB and against PostgreSQL, each with the same schema. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import t from 'tap';
import { startPostgres } from '../../dist/bench/servers/postgres-launcher.js';
import { prettyExpression } from '../../dist/catalog/system/pretty-expression.js';
import { SYSTEM_RELATIONS } from '../../dist/catalog/system/shapes/index.js';
import { run } from '../support/command.js';
import { temporaryFolder } from '../support/folders.js';
import { startTestServer } from '../support/server.js';

const SCHEMA = `
  CREATE TABLE readings (
    at timestamptz NOT NULL, sensor varchar(20), level numeric(8, 2) DEFAULT 0,
    n int CHECK (n > 0 AND n < 100), labels text[], note text DEFAULT 'none',
    PRIMARY KEY (sensor, at));
  CREATE TABLE "Site List" (id serial, g bigint GENERATED ALWAYS AS IDENTITY, name text UNIQUE);
  CREATE TABLE plain (x double precision);
  CREATE INDEX readings_level ON readings (level DESC, n) WHERE n > 5;
  CREATE INDEX ON readings (lower(note));
  CREATE VIEW recent AS SELECT at, sensor FROM readings;
  COMMENT ON TABLE readings IS 'What the sensors said';
  COMMENT ON COLUMN readings.level IS 'In metres';
  COMMENT ON VIEW recent IS 'The latest'`;

const postgres = await startPostgres({ fsync: 'off' });
t.teardown(() => postgres.stop());
const server = await startTestServer(t);
const PORTS = { ours: server.pgPort, theirs: postgres.address.port };

const login = (port, user = 'sydra') => ['-X', '-h', '127.0.0.1', '-p', `${port}`, '-U', user];

async function psql(port, input, { flags = [], user } = {}) {
  const { stdout, stderr } = await run(['psql', ...login(port, user), ...flags], { input });
  return stdout + stderr;
}

/** `keep` picks what is compared, where some of the output rightly differs. */
async function agrees(t, input, { flags, keep = (text) => text, fails = false } = {}) {
  const [ours, theirs] = await Promise.all(
    Object.values(PORTS).map((port) => psql(port, input, { flags })),
  );
  t.equal(/ERROR:|FATAL:/.test(theirs), fails, 'PostgreSQL answers as the case expects');
  t.equal(keep(ours), keep(theirs), input);
}

/** Compares unaligned output, less the named columns. */
function without(...names) {
  const keep = (text) => {
    const rows = text.split('\n').map((line) => line.split('|'));
    const header = rows.find((cells) => cells.length > 1) ?? [];
    const kept = (cells) =>
      cells.filter((_, i) => cells.length === 1 || !names.includes(header[i]));
    return rows.map((cells) => kept(cells).join('|')).join('\n');
  };
  return { flags: ['-A'], keep };
}

await psql(
  PORTS.theirs,
  `CREATE ROLE sydra SUPERUSER CREATEROLE CREATEDB REPLICATION BYPASSRLS LOGIN;
  CREATE DATABASE sydra OWNER sydra;`,
  { user: 'postgres' },
);
await psql(PORTS.theirs, 'ALTER SCHEMA public OWNER TO sydra');

t.test('both take the schema', async (t) => {
  await agrees(t, `SET client_min_messages = warning; ${SCHEMA}; CREATE DATABASE other;`);
});

t.test('the describing commands print the same', async (t) => {
  const commands = String.raw`\d, \d readings, \d+ readings, \d "Site List", \d+ "Site List",
    \d plain, \d public.read*, \d recent, \d readings_pkey, \d+ readings_level, \d "Site List_id_seq",
    \d "Site List_g_seq", \d missing, \d pg_tables, \dt, \dt r*, \dt public.*, \dt sydra.public.p????,
    \dt missing, \di, \di *level, \dv, \dv re*, \dm, \dm+ x*, \ds, \ds *id*, \dE, \dn, \dn pub*, \du sydra,
    \du+ syd*, \dg sydra, \df, \df+, \dfn public.*, \da, \dT, \dT+, \dx timescaledb, \dx+ missing, \dp,
    \dp read*, \z plain, \ddp, \dD, \dy, \dRp, \dRs, \des, \dew, \det, \dX, \dP, \drds, \dl, \do, \dO,
    \l sydra, \l oth*, \dconfig missing, \dconfig statement*, \dconfig+ (date|interval)style,
    \echo :ENCODING`;
  for (const command of commands.split(/,\s+/)) await agrees(t, command);
});

t.test(
  'they differ only in sizes, in owners and comments of built-ins, and in views',
  async (t) => {
    for (const command of [
      '\\d+',
      '\\dt+',
      '\\dt+ read*',
      '\\di+',
      '\\dv+',
      '\\ds+',
      '\\l+ sydra',
    ]) {
      await agrees(t, command, without('Size'));
    }
    for (const command of [
      '\\df abs',
      '\\df pg_catalog.pg_size_*y',
      '\\dfw *rank',
      '\\df abs int8',
    ]) {
      await agrees(t, command);
    }
    for (const command of [
      '\\da bool_*',
      '\\dT int(2|4|8)',
      '\\dT timestamp*',
      '\\do - int2 int2',
    ]) {
      await agrees(t, command, without('Description'));
    }
    await agrees(t, '\\dT+ jsonb', without('Owner', 'Description'));
    await agrees(t, '\\dt pg_catalog.pg_c*', without('Owner'));
    await agrees(t, '\\d+ recent', { keep: (text) => text.split('View definition:')[0] });
    t.match(
      await psql(PORTS.ours, '\\d+ recent'),
      'definition:\n SELECT at, sensor FROM readings;',
    );
  },
);

t.test('lists that hold what PostgreSQL has and we lack', async (t) => {
  const ours = (input) => psql(PORTS.ours, input, { flags: ['-At'] });
  t.equal(await ours('\\l'), 'other|sydra|UTF8|C|C||libc|\nsydra|sydra|UTF8|C|C||libc|\n');
  t.match(await ours('\\du'), /^sydra\|Superuser[^\n]*\n$/);
  t.equal(await ours('\\dx'), '');
  t.equal(await ours('\\dn+'), 'public|sydra||standard public schema\n');
  t.equal(
    await ours("SET statement_timeout = '2min';\n\\dconfig"),
    'SET\napplication_name|psql\nstatement_timeout|2min\n',
  );
  t.match(await ours('\\df+ time_bucket'), /^pg_catalog\|time_bucket\|timestamp/m);
});

t.test('connecting, \\gdesc and errors', async (t) => {
  const keep = (text) => text.replace(/port "?\d+"?/g, 'port').replace(/^psql \(.*\n/gm, '');
  await agrees(t, '\\conninfo\n\\c other\n\\dt\nSELECT current_database();', { keep });
  await agrees(t, '\\c missing', { keep, fails: true });
  await agrees(t, "SELECT *, level * 2 AS twice, 'é' FROM readings \\gdesc");
  const caret = { fails: true, keep: (text) => text.replace(/^HINT:.*\n/m, '') };
  await agrees(t, "SELECT 'é', levle FROM readings;", caret);
  await agrees(t, 'SELECT 1\nFROM readings r\n  JOIN nowhere ON true;', caret);
  await agrees(t, 'SELECT 1 FROM WHERE;', caret);
  t.match(await psql(PORTS.ours, 'SELECT levle FROM readings;'), /HINT: .*level/);
});

t.test('a table that ingest made shows its key', async (t) => {
  await server.write('cpu,host=a,region=b usage=1i 1', 'db=metrics&precision=s');
  t.match(
    await psql(PORTS.ours, '\\d cpu', { flags: ['-d', 'metrics'] }),
    /usage +\| bigint[^]*"cpu_series_key" UNIQUE, btree \(host, region, "time"\) NULLS NOT DISTINCT/,
  );
});

t.test("system relations have PostgreSQL's columns", async (t) => {
  // PostgreSQL has its statement figures only as an extension.
  const shared = SYSTEM_RELATIONS.filter(({ name }) => !/^(sydra_|pg_stat_statements)/.test(name));
  const names = shared.map(({ schema, name }) => `'${schema}.${name}'::regclass`);
  // Domains are served as their base types, and the planner's own statistics types as bytea.
  await agrees(
    t,
    `SELECT attrelid::regclass::text, attnum, attname, attnotnull,
      CASE WHEN typname ~ '^pg_(ndist|depend|mcv)' THEN 17::oid
        WHEN typtype = 'd' THEN typbasetype ELSE atttypid END AS type
    FROM pg_attribute JOIN pg_type t ON t.oid = atttypid
    WHERE attnum > 0 AND attrelid IN (${names.join()}) ORDER BY 1, 2;`,
    { flags: ['-A'] },
  );
});

t.test('the pretty form of an expression drops the brackets that PostgreSQL drops', async (t) => {
  const checks = `a > 0 AND b < 5 OR NOT f; (a > 0 OR b > 0) AND NOT (f AND a = 1); x >= 0;
    a + b * 2 > (a - b) / 3; a - (b - 1) - 2 <> 0; s IS NOT NULL OR a IS NULL; (a + b) IS NULL;
    length(s || ') (') < 9; v IN ('a', 'b') AND a = 1; a BETWEEN 1 AND b; (a + 1) * x > 0;
    (ARRAY[a + 1, b] || ARRAY[b]) <> '{}'; abs((a + b) * 2) > abs(-a);
    coalesce(a + 1, 0) > 0; "x (y" > -1; (a > 0) = f; a IS DISTINCT FROM b AND f`.split(/;\s+/);
  const output = await psql(
    PORTS.theirs,
    `CREATE TEMP TABLE e (a int, b int, f bool, x float8, s text, v varchar(5), "x (y" int,
      ${checks.map((check) => `CHECK (${check})`).join()});
    SELECT json_agg(ARRAY[pg_get_expr(conbin, conrelid), pg_get_expr(conbin, conrelid, true)])
    FROM pg_constraint WHERE conrelid = 'e'::regclass;`,
    { flags: ['-Atq'] },
  );
  const pairs = JSON.parse(output);
  t.equal(pairs.length, checks.length);
  for (const [stored, pretty] of pairs) t.equal(prettyExpression(stored), pretty);
});

t.test('Tab completes tables, columns and settings', async (t) => {
  // `script` gives psql the terminal without which it does not load readline.
  const command = ['psql', ...login(PORTS.ours)].join(' ');
  const env = { PATH: process.env.PATH, HOME: temporaryFolder(), TERM: 'dumb' };
  const child = spawn('script', ['-qec', command, '/dev/null'], { env });
  const closed = once(child, 'close');
  t.teardown(() => child.kill());
  let screen = '';
  child.stdout.setEncoding('utf8').on('data', (text) => (screen += text));

  async function type(keys, expected) {
    screen = '';
    child.stdin.write(keys);
    for (let tries = 0; tries < 500 && !screen.includes(expected); tries++) await sleep(20);
    t.match(screen, expected);
  }

  await type('', 'sydra=#');
  for (const [keys, completed] of [
    ['SELECT * FROM rea', 'readings '],
    ['SELECT * FROM public.pl', 'public.plain '],
    ['SELECT * FROM readings WHERE sen', 'sensor '],
    ['ALTER TABLE readings DROP COLUMN lev', 'level '],
    ['\\d rec', 'recent '],
    ['\\c oth', 'other '],
    ['SET statement_t', 'statement_timeout '],
  ]) {
    // Control-U clears the line.
    await type(`\x15${keys}\t`, completed);
  }
  child.stdin.write('\x15\\q\n');
  t.same(await closed, [0, null]);
});
