/** Starts a throwaway PostgreSQL for the benchmark, the fixture recorder and the interop tests. */
import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import path from 'node:path';
import pg from 'pg';
import { LOOPBACK, Sandbox, freePorts, type Account } from './sandbox.js';

/** Debian keeps the server's programs off the PATH. */
const DEBIAN_FOLDER = '/usr/lib/postgresql/15/bin';

export interface Postgres {
  /** Such as `15.8`. */
  readonly version: string;
  /** Options for `pg.Client`. The user is a superuser and needs no password. */
  readonly address: { host: string; port: number; user: string; database: string };
  stop(): Promise<void>;
}

/** The folder that holds `initdb` and `postgres`, if they are installed. */
export function findPostgres(): string | undefined {
  return [DEBIAN_FOLDER, ...(process.env.PATH?.split(path.delimiter) ?? [])].find((folder) =>
    ['initdb', 'postgres'].every((program) => existsSync(path.join(folder, program))),
  );
}

/** PostgreSQL refuses to run as root. */
function unprivilegedAccount(): Account | undefined {
  if (process.getuid?.() !== 0) return undefined;
  const id = (flag: string): number =>
    Number(execFileSync('id', [flag, 'postgres'], { encoding: 'utf8' }));
  return { uid: id('-u'), gid: id('-g') };
}

/** A new cluster on a free loopback port, in UTF-8, the C locale and UTC. */
export async function startPostgres(
  settings: Readonly<Record<string, string>> = {},
): Promise<Postgres> {
  const folder = findPostgres();
  if (folder === undefined) {
    throw new Error(`PostgreSQL is not installed: no initdb in ${DEBIAN_FOLDER} or on the PATH`);
  }
  const program = path.join(folder, 'postgres');
  const banner = execFileSync(program, ['--version'], { encoding: 'utf8' });

  return Sandbox.open(async (sandbox) => {
    await sandbox.run(path.join(folder, 'initdb'), [
      `--pgdata=${sandbox.dataFolder}`,
      ...['--locale=C', '--encoding=UTF8', '--username=postgres', '--auth=trust', '--no-sync'],
    ]);
    const [port] = await freePorts(1);
    const flags = Object.entries({
      TimeZone: 'UTC',
      ...settings,
      listen_addresses: LOOPBACK,
      port,
      unix_socket_directories: '',
    }).flatMap(([name, value]) => ['-c', `${name}=${value}`]);
    // SIGQUIT stops it without waiting for clients or a checkpoint; the data is discarded anyway.
    sandbox.spawn(program, ['-D', sandbox.dataFolder, ...flags], 'SIGQUIT');

    const address = { host: LOOPBACK, port, user: 'postgres', database: 'postgres' };
    await sandbox.waitUntilReady(async () => {
      const client = new pg.Client({ ...address, ssl: false });
      await client.connect();
      await client.end();
    });
    return {
      version: /\d\S*/.exec(banner)?.[0] ?? '(version unknown)',
      address,
      stop: () => sandbox.close(),
    };
  }, unprivilegedAccount());
}
