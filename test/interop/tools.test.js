/** pgbench, pgbouncer and postgres_fdw give the same results with SydraDB as with PostgreSQL. */
import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { freePorts, Sandbox } from '../../dist/bench/servers/sandbox.js';
import { run } from '../support/command.js';
import { execute, runClient, SCRIPTS, startBoth } from '../support/drivers.js';

const { agree, postgres } = await startBoth(t);

/** Four clients update the same five rows, so a lost update shows in the sum. */
async function pgbench(address, mode) {
  await execute(
    address,
    `CREATE TABLE ledger (at timestamptz DEFAULT now(), client int, guests int);
    INSERT INTO sites (code) SELECT n::text FROM generate_series(1, 5) n`,
  );
  const flags = `--no-vacuum --client=4 --transactions=50 --random-seed=1 --protocol=${mode}`;
  const script = join(SCRIPTS, 'pgbench.sql');
  const report = await runClient(['pgbench', ...flags.split(' '), '--file', script], address);
  const totals = await execute(
    address,
    'SELECT (SELECT sum(height) FROM sites), count(*), min(client) FROM ledger',
  );
  return `${report.match(/^number of .*/gm).join('\n')}\ntotals ${totals}`;
}

const BENCHED = /processed: 200\/200\n[^]*totals 200.0,200,0$/;

for (const mode of ['simple', 'extended', 'prepared'])
  agree(`pgbench_${mode}`, BENCHED, (address) => pgbench(address, mode));

/** pgbouncer refuses to run as root. */
function unprivilegedAccount() {
  const id = (flag) => Number(execFileSync('id', [flag, 'nobody']));
  return process.getuid() === 0 ? { uid: id('-u'), gid: id('-g') } : undefined;
}

async function throughPgbouncer(address, mode, use) {
  const [port] = await freePorts(1);
  const pooled = { ...address, port };
  return Sandbox.open(async (sandbox) => {
    writeFileSync(join(sandbox.folder, 'users'), `"${address.user}" "${address.password}"\n`);
    const config = `[databases]
      * = host=${address.host} port=${address.port}
      [pgbouncer]
      listen_addr = ${address.host}
      listen_port = ${port}
      unix_socket_dir =
      auth_type = scram-sha-256
      auth_file = users
      pool_mode = ${mode}
      default_pool_size = 2\n`;
    writeFileSync(join(sandbox.folder, 'pgbouncer.ini'), config.replace(/^ +/gm, ''));
    sandbox.spawn('/usr/sbin/pgbouncer', ['pgbouncer.ini']);
    await sandbox.waitUntilReady(() => execute(pooled, 'SELECT 1'));
    const transcript = await use(pooled);
    await sandbox.close();
    return transcript;
  }, unprivilegedAccount());
}

agree('pgbouncer_session', /^totals.*committed.*\nnext borrower UTC,0$/m, (address) =>
  throughPgbouncer(address, 'session', async (pooled) => {
    const transcript = await runClient([process.execPath, join(SCRIPTS, 'node-pg.js')], pooled);
    await execute(pooled, "SET statement_timeout = '1h'; PREPARE mine AS SELECT 1");
    const left = await execute(
      pooled,
      `PREPARE mine AS SELECT 2;
      SELECT current_setting('TimeZone'), current_setting('statement_timeout')`,
    );
    return `${transcript}next borrower ${left}`;
  }),
);

agree('pgbouncer_transaction', BENCHED, (address) =>
  throughPgbouncer(address, 'transaction', (pooled) => pgbench(pooled, 'extended')),
);

agree('postgres_fdw', /^totals\|committed\|1\n(?![^]*rolled back)/m, async (remote) => {
  const database = `reader_of_${remote.port}`;
  await execute(postgres.address, `CREATE DATABASE ${database}`);
  const { host, port, user } = postgres.address;
  const { stdout, stderr } = await run([
    ...['psql', '-XAt', '-h', host, '-p', `${port}`, '-U', user, '-d', database],
    ...Object.entries(remote).flatMap(([name, value]) => ['-v', `${name}=${value}`]),
    ...['-v', 'VERBOSITY=sqlstate', '-f', join(SCRIPTS, 'foreign-tables.sql')],
  ]);
  return stdout + stderr;
});
