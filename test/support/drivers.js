/** Runs one client program against SydraDB and against PostgreSQL, and compares what it prints. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import pg from 'pg';
import { startPostgres } from '../../dist/bench/servers/postgres-launcher.js';
import { ROOT, run } from './command.js';
import { startTestServer } from './server.js';

export const SCRIPTS = join(ROOT, 'test/interop/drivers');

const LOGIN = { host: '127.0.0.1', user: 'sydra', password: 'correct-horse' };
const SCHEMA = readFileSync(join(SCRIPTS, 'schema.sql'), 'utf8');

/** Gives the rows of the last statement, as text. */
export async function execute(address, text) {
  const client = new pg.Client({ ...address, types: { getTypeParser: () => String } });
  await client.connect();
  try {
    return [await client.query({ text, rowMode: 'array' })].flat().at(-1).rows;
  } finally {
    await client.end();
  }
}

/** Runs a program that finds its server in the environment. It must succeed. */
export async function runClient(command, { host, port, user, password, database }, env = {}) {
  const { code, stdout, stderr } = await run(command, {
    env: {
      ...{ PGHOST: host, PGPORT: `${port}`, PGUSER: user, PGPASSWORD: password },
      ...{ PGDATABASE: database, TZ: 'UTC', LC_ALL: 'C.UTF-8', ...env },
    },
  });
  if (code === 0) return stdout;
  throw new Error(`${command.join(' ')} ended with ${code}:\n${stdout.slice(-1000)}\n${stderr}`);
}

export async function startBoth(t) {
  const postgres = await startPostgres({ fsync: 'off' });
  t.teardown(() => postgres.stop());
  const { pgPort } = await startTestServer(t, { password: LOGIN.password });
  await execute(postgres.address, 'CREATE ROLE sydra SUPERUSER LOGIN');
  const stranger = { ...LOGIN, port: pgPort, password: 'wrong' };
  await t.rejects(execute(stranger, 'SELECT 1'), { code: '28P01' }, 'a password is needed');

  /**
   * A test that `transcript(address)` is the same for both servers, each with a new database that
   * holds `schema.sql`. It must match `expected`, which shows that the client did its work.
   */
  function agree(database, expected, transcript) {
    t.test(database, async (t) => {
      const outcomes = await Promise.allSettled(
        [pgPort, postgres.address.port].map(async (port) => {
          await execute({ ...LOGIN, port, database: 'postgres' }, `CREATE DATABASE ${database}`);
          const address = { ...LOGIN, port, database };
          await execute(address, SCHEMA);
          return transcript(address);
        }),
      );
      const [ours, theirs] = outcomes;
      if (theirs.reason) return t.fail('it runs on PostgreSQL', { why: theirs.reason.message });
      if (ours.reason) return t.fail('it runs on SydraDB', { why: ours.reason.message });
      t.match(theirs.value, expected, 'PostgreSQL answers as the script expects');
      t.equal(ours.value, theirs.value, 'SydraDB answers the same');
    });
  }

  return { agree, postgres };
}
