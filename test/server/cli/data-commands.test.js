import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { setTimeout } from 'node:timers/promises';
import t from 'tap';
import { DEMO_QUERIES } from '../../../dist/server/cli/demo-data.js';
import { FREE_PORTS, run, startProcess, SYDRADB } from '../../support/command.js';
import { temporaryFolder } from '../../support/folders.js';
import { startTestServer } from '../../support/server.js';

async function until(holds) {
  while (!(await holds())) await setTimeout(50);
}

t.test('on a data folder', async (t) => {
  const cwd = temporaryFolder();
  const sydradb = (args, input) => run([...SYDRADB, ...args], { cwd, input });
  t.match(await sydradb(['stats']), { code: 1, stderr: /is not a SydraDB data folder/ });
  t.match(await sydradb(['ingest', 'no.csv']), {
    code: 1,
    stderr: /no.csv: there is no such file/,
  });
  t.match(await sydradb(['ingest', '--timezone', 'Mars']), { code: 1, stderr: /Europe\/Berlin/ });
  t.same(readdirSync(cwd), []);

  writeFileSync(join(cwd, 'a.csv'), 'time,v\n2024-01-15 05:30,=1\x1b[2J\nnever,2\n');
  writeFileSync(join(cwd, 'b.csv'), 'time,v\n01/02/2024,1\n');
  t.match(await sydradb(['ingest', 'a.csv', 'b.csv', '-', '--timezone', '+05:30']), {
    code: 1,
    stdout: /a.csv: 1 row stored, 1 rejected/,
    stderr:
      /a.csv, line 3: [^]*b.csv: line 2: .*--date-order.*\nNo row of it stored, and 1 later file not read/,
  });
  t.match(await sydradb(['sql', "SELECT *, '東京' AS w, 1 AS n FROM a"]), {
    code: 0,
    stdout:
      ' time                   | v         | w    | n\n------------------------+-----------+------+---\n 2024-01-15 00:00:00+00 | =1\\x1b[2J | 東京 | 1\n(1 row)\n',
  });
  t.match(await sydradb(['sql'], 'SELECT 1;\nSELECT tim FROM a'), {
    code: 1,
    stderr: /\(42703\)\nLINE 2: SELECT tim FROM a\n {15}\^\nHINT/,
  });
  const { stdout } = await sydradb([
    'sql',
    '--format',
    'csv',
    'SELECT generate_series(1, 400000) AS n',
  ]);
  t.equal(stdout.split('\n').at(-2), '400000', 'a long answer comes whole');
});

t.test('through a server', async (t) => {
  const { folder, sql, post } = await startTestServer(t, { auth_token: 'secret' });
  const command = [...SYDRADB, '--data-dir', folder, '--auth-token', 'secret'];
  const sydradb = (...args) => run([...command, ...args]);
  t.match(await run([...SYDRADB, '--data-dir', folder, 'stats']), {
    code: 1,
    stderr: /the server refused: .*--auth-token/,
  });

  const piped = spawn(command[0], [...command.slice(1), 'ingest'], { env: {} });
  t.teardown(() => piped.kill());
  piped.stdin.write('m value=9007199254740993i 1700000000123456789\n');
  await until(() => sql('SELECT * FROM m', { password: 'secret' }).catch(() => false));
  piped.stdin.end('m value=2i 1700000001000000000\n');
  t.match(
    await text(piped.stdout),
    /^2 rows stored.*through the server/,
    'a line is stored while its pipe is open',
  );

  const found = await post('/api/v1/series/find?p=secret', '{"metric":"m"}');
  const [, id] = /"series_id":"?(\d+)/.exec(found.text);
  t.match(await sydradb('query', id, '0', '1700000000999999999', '--precision', 'ns'), {
    code: 0,
    stdout: /^1700000000123456789,9007199254740993\n$/,
  });
  t.match(await sydradb('query', '1', '0', '1'), {
    stdout: /^$/,
    stderr: /No series .* has the id 1/,
  });
  t.match(
    await sydradb('sql', '--format', 'json', 'SELECT ARRAY[1] AS a, max(value) AS tag FROM m'),
    { stdout: '[{"a":[1],"tag":9007199254740993}]\n' },
  );
  t.match(await sydradb('sql', 'DELETE FROM m WHERE value = 2'), { stdout: 'DELETE 1\n' });
  t.match(JSON.parse((await sydradb('stats', '--format', 'json')).stdout).tables, [
    { name: 'm', row_count: 1 },
  ]);
  const late = 'SELECT 1 / (400000 - n) FROM generate_series(1, 400000) n';
  t.match(await sydradb('sql', late), { code: 1, stdout: /^$/, stderr: /division by zero/ });

  const cut = spawn(
    command[0],
    [...command.slice(1), 'sql', '--format', 'csv', 'SELECT generate_series(1, 1e7::int)'],
    { env: {} },
  );
  cut.stdout.once('data', () => cut.stdout.destroy());
  t.same(
    await Promise.all([text(cut.stderr), once(cut, 'exit')]),
    ['', [0, null]],
    'a reader may leave early',
  );
});

t.test('the demo has rows that keep arriving, and its queries answer', async (t) => {
  const cwd = temporaryFolder();
  const { sql, ready, signal } = await startProcess(t, [...SYDRADB, '--demo', ...FREE_PORTS], {
    cwd,
  });
  const count = () =>
    sql('SELECT count(*) FROM cpu').then(
      ([[rows]]) => Number(rows),
      () => 0,
    );
  await until(count);
  const before = await count();
  await until(async () => (await count()) > before);
  for (const query of DEMO_QUERIES) t.ok((await sql(query)).length >= 3, query);

  const { code, stdout, stderr } = await signal('SIGINT');
  t.same([code, stderr, stdout.match(/(?<=^ {2})SELECT.*(?=;$)/gm)], [0, '', DEMO_QUERIES]);
  t.same([existsSync(ready.dataDir), readdirSync(cwd)], [false, []], 'it leaves nothing behind');
});
