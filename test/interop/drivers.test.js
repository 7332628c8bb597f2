/** Each script in drivers/ prints the same against SydraDB as against PostgreSQL. */
import { join } from 'node:path';
import t from 'tap';
import { run } from '../support/command.js';
import { runClient, SCRIPTS, startBoth } from '../support/drivers.js';
import { temporaryFolder } from '../support/folders.js';

/** Debian's own Python is the one that sees Debian's packages. */
const python = (script) => ['/usr/bin/python3', '-B', join(SCRIPTS, script)];
const node = (script) => [process.execPath, join(SCRIPTS, script)];
const java = (script) => ['java', '-cp', '/usr/share/java/postgresql.jar', join(SCRIPTS, script)];

/** Every script ends with totals, which hold what it committed and not what it rolled back. */
const FINISHED = /^(?![^]*^totals.*rolled back)[^]*^totals.*committed/m;

const goProgram = join(temporaryFolder(), 'drivers');
const goBuild = run(['go', 'build', '-o', goProgram], {
  cwd: join(SCRIPTS, 'go'),
  env: { GO111MODULE: 'off', GOPATH: '/usr/share/gocode', CGO_ENABLED: '0' },
});

const { agree } = await startBoth(t);

function agreeOn(commands) {
  for (const [name, command] of Object.entries(commands))
    agree(name, FINISHED, (address) => runClient(command, address));
}

agreeOn({
  node_pg: node('node-pg.js'),
  node_postgres: node('node-postgres.js'),
  kysely: node('node-kysely.js'),
  psycopg2: python('with_psycopg2.py'),
  psycopg3: python('with_psycopg3.py'),
  asyncpg: python('with_asyncpg.py'),
  sqlalchemy: python('with_sqlalchemy.py'),
  pandas: python('with_pandas.py'),
  jdbc: java('WithJdbc.java'),
});

t.test('the Go program builds', async (t) => {
  t.same(await goBuild, { code: 0, stdout: '', stderr: '' });
});
agreeOn({ go_pq: [goProgram, 'pq'], go_pgx: [goProgram, 'pgx'] });
