// A current ClickHouse, from the chdb package, behind as much of ClickHouse's HTTP interface as we use.
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { ROOT } from './command.js';
import { temporaryFolder } from './folders.js';

const VERSION = '3.4.0';
const NOT_SETTINGS = ['query', 'query_id', 'database'];

/** It takes 550 MB, so it is installed for this one test and is no dependency of the project. */
function loadChdb() {
  const prefix = join(ROOT, 'node_modules/.cache', `chdb-${VERSION}`);
  if (!existsSync(join(prefix, 'node_modules/.package-lock.json')))
    execFileSync(
      'npm',
      [
        'install',
        '--prefix',
        prefix,
        '--ignore-scripts',
        '--no-audit',
        '--no-fund',
        `chdb@${VERSION}`,
      ],
      { stdio: ['ignore', 'ignore', 'inherit'] },
    );
  return createRequire(join(prefix, 'index.js'))('chdb');
}

/** Statements run one at a time. Those that it refuses are in `refused`. */
export async function startChdb(t) {
  const folder = temporaryFolder();
  const session = new (loadChdb().Session)(join(folder, 'data'));
  const file = join(folder, 'blocks');
  const refused = [];
  const settings = new Set();

  async function answer({ searchParams }, body) {
    for (const [name, value] of searchParams) {
      if (!NOT_SETTINGS.includes(name) && !settings.has(name))
        session.query(`SET ${name} = ${value}`);
      settings.add(name);
    }
    let sql = body.toString();
    if (searchParams.has('query')) {
      const end = body.indexOf('\n');
      writeFileSync(file, body.subarray(end + 1));
      sql = `${searchParams.get('query')} ${body.toString('utf8', 0, end).replace('FORMAT', `FROM INFILE '${file}' FORMAT`)}`;
    }
    try {
      return (await session.queryAsync(sql, { format: 'Native' })).bytes();
    } catch (error) {
      refused.push(`${sql}: ${error.message}`);
      throw error;
    }
  }

  let last = Promise.resolve();
  const server = createServer(async (request, response) => {
    try {
      const body = await buffer(request);
      const work = last.then(() => answer(new URL(request.url, 'http://127.0.0.1'), body));
      last = work.catch(() => {});
      response.end(await work);
    } catch (error) {
      response.writeHead(500).end(error.message);
    }
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.teardown(async () => {
    server.close().closeAllConnections();
    await last;
    session.cleanup();
  });
  return {
    url: `http://127.0.0.1:${server.address().port}`,
    version: session.query('SELECT version()', 'TSV').trim(),
    refused,
  };
}
