import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { setTimeout } from 'node:timers/promises';
import t from 'tap';
import { inOrder } from '../../dist/server/shadowdiff/comparison.js';
import { readHttpFixtures } from '../../dist/server/shadowdiff/http-fixtures.js';
import { jsonLines } from '../../dist/server/shadowdiff/json-lines.js';
import { describe } from '../../dist/server/shadowdiff/report.js';
import { splitStatements } from '../../dist/server/shadowdiff/sql-statements.js';
import { run, SYDRADB } from '../support/command.js';
import { temporaryFolder } from '../support/folders.js';
import { startBrokenUpstream, startUpstream } from '../support/gateway.js';
import { startTestServer } from '../support/server.js';

function fileWith(name, contents, folder = temporaryFolder()) {
  writeFileSync(join(folder, name), contents);
  return join(folder, name);
}

async function shadowdiff(cwd, expected, actual, ...args) {
  const result = await run(
    [...SYDRADB, 'shadowdiff', '--expected', expected, '--actual', actual, ...args],
    { cwd },
  );
  return {
    ...result,
    lines: result.stdout
      .replace(/ in \d+\.\d ms/g, ' in N ms')
      .trimEnd()
      .split('\n'),
  };
}

t.test('HTTP fixtures', async (t) => {
  const serving = (answers) =>
    startUpstream(t, async (request, response) => {
      const { method, url, headers } = request;
      const [status, body] = answers[url] ?? [
        200,
        `${method} ${headers['content-type']} ${headers['x-a']} ${await text(request)}`,
      ];
      response.writeHead(status).end(body);
    });
  const expected = await serving({
    '/same': [200, '{"a": 1.0, "b": [{"at": 1, "c": "\\u00e9"}]}'],
    '/id': [200, '{"id": 9007199254740993, "z": true}'],
    '/gone': [200, ''],
    '/echo': [200, 'PUT application/json 1 {"n":9007199254740993}'],
  });
  const actual = await serving({
    '/same': [200, '{"b":[{"c":"é","at":2}],"a":1}'],
    '/id': [200, '{"z": true, "id": 9007199254740992}'],
    '/gone': [404, ''],
  });
  const folder = temporaryFolder();
  fileWith(
    '1.json',
    '[{"name": "order of keys", "path": "/same"},\n{"name": "echo", "method": "put", "path": "/echo", "headers": {"X-A": "1"}, "body": {"n":9007199254740993}}]',
    folder,
  );
  fileWith(
    '2.jsonl',
    Buffer.from('\ufeff{"path": "/id"}\r\n\r\n{"path": "/gone"}\r\n', 'utf16le'),
    folder,
  );

  const { code, lines } = await shadowdiff(folder, expected.url, actual.url, '--ignore', 'at', '.');
  t.equal(code, 1);
  t.same(lines, [
    'same    order of keys: expected 200 in N ms, actual 200 in N ms',
    'same    echo: expected 200 in N ms, actual 200 in N ms',
    'DIFFERS GET /id: expected 200 in N ms, actual 200 in N ms',
    '        @@ line 1',
    '         {',
    '        -  "id": 9007199254740993',
    '        +  "id": 9007199254740992',
    '           "z": true',
    '         }',
    'DIFFERS GET /gone: expected 200 in N ms, actual 404 in N ms',
    '2 same, 2 different',
  ]);
  t.equal(
    (await shadowdiff(folder, expected.url, `${actual.url}/`, '--ignore', 'b.at', '1.json')).code,
    0,
  );
  const { url } = await startBrokenUpstream(t);
  t.match(
    await shadowdiff(folder, url, url, '1.json'),
    { code: 1, stdout: /0 same, 2 different/ },
    'two failures are no match',
  );
});

t.test('SQL files', async (t) => {
  const servers = await Promise.all([startTestServer(t), startTestServer(t)]);
  await servers[0].sql(
    "CREATE TABLE m (k text, v int); INSERT INTO m VALUES ('a', 1), ('b', 2); CREATE TABLE extra (v int)",
  );
  await servers[1].sql(
    "CREATE TABLE m (k text, v bigint); INSERT INTO m VALUES ('b', 2), ('a', 1)",
  );
  const folder = temporaryFolder();
  const statements = [
    'SELECT k, random() AS noise FROM m',
    'SELECT k FROM m ORDER BY length(k)',
    'SELECT max(v) FROM m',
    'SELECT 1 / 0',
    'TABLE extra',
  ];
  fileWith('q.sql', `-- A dashboard; its panels.\n${statements.join(';\n')}`, folder);
  const urls = servers.map(({ pgPort }) => `postgres://sydra@127.0.0.1:${pgPort}/sydra`);
  const { code, lines } = await shadowdiff(folder, ...urls, '--ignore', 'noise', 'q.sql');
  t.equal(code, 1);
  t.same(
    lines.filter((line) => /^\S/.test(line)),
    [
      'same    q.sql:2 SELECT k, random() AS noise FROM m: expected SELECT 2 in N ms, actual SELECT 2 in N ms',
      'DIFFERS q.sql:3 SELECT k FROM m ORDER BY length(k): expected SELECT 2 in N ms, actual SELECT 2 in N ms',
      'DIFFERS q.sql:4 SELECT max(v) FROM m: expected SELECT 1 in N ms, actual SELECT 1 in N ms',
      'same    q.sql:5 SELECT 1 / 0: expected ERROR 22012 in N ms, actual ERROR 22012 in N ms',
      'DIFFERS q.sql:6 TABLE extra: expected SELECT 0 in N ms, actual ERROR 42P01 in N ms',
      '2 same, 3 different',
    ],
  );
  t.match(
    lines.join('\n'),
    /in another order[^]*-max:23\n +\+max:20[^]*actual: relation "extra" does not exist/,
  );

  fileWith('slow.sql', `${statements[1]}; SELECT pg_sleep(600)`, folder);
  t.match(await shadowdiff(folder, ...urls, '--any-order', '--timeout', '2s', 'slow.sql'), {
    code: 1,
    stdout: /^same [^]*no answer within 2000 ms/,
  });
});

t.test('replays are bounded, and reported in the order of the input', async (t) => {
  let [running, most] = [0, 0];
  const replays = [30, 1, 20, 1, 1, 10, 1].map((delayMs, i) => async () => {
    most = Math.max(most, ++running);
    await setTimeout(delayMs);
    running--;
    return [i];
  });
  const order = [];
  for await (const each of inOrder(replays, 3)) order.push(each);
  t.same([order, most], [[0, 1, 2, 3, 4, 5, 6], 3]);
});

t.test('statements end only at a semicolon that is not quoted', async (t) => {
  const statements = [
    "SELECT ';', 'it''s;', E'\\';', \"a;b\", '\\' ORDER /* ; /* ; */ */ BY 1",
    'SELECT $$;$$, $a$ $$; $a$, a$b$c, rank() OVER (ORDER BY 1) -- ;\nFROM t',
    "SELECT 'order by",
  ];
  t.same(splitStatements(`;\n${statements.join(' ; -- order by\n')}`), [
    { sql: statements[0], line: 2, isOrdered: true },
    { sql: statements[1], line: 3, isOrdered: false },
    { sql: statements[2], line: 5, isOrdered: false },
  ]);
});

t.test('a bad fixture is named with its place', async (t) => {
  for (const [contents, message] of [
    ['[{"path": "/"}, {"path": "x"}]', /fixture 2: path must be a path/],
    ['{"path": "/", "header": {}}', /fixture 1: a fixture is an object with/],
    ['{"path": "/"}\n{"path"}', /line 2 is not JSON/],
    ['', /is not JSON/],
  ])
    t.throws(() => readHttpFixtures(fileWith('a.json', contents)), message);
});

t.test('a path ignores only its own field, and a diff stays short and printable', async (t) => {
  t.same(jsonLines('{"a": {"b": 1}, "b": 2}', ['a.b']), ['{', '  "a": {', '  }', '  "b": 2', '}']);
  const side = (lines) => ({ status: '200', elapsedMs: 1, lines });
  const report = (expected, actual) =>
    describe({ name: 'n', expected: side(expected), actual: side(actual) });
  t.match(
    report([`${'x'.repeat(9000)}a`], [`${'x'.repeat(9000)}\x1b`]),
    /-…x{60}a\n +\+…x{60}\\x1b$/,
  );
  const numbers = (count, step) => Array.from({ length: count }, (_, i) => String(i * step));
  t.match(report(numbers(100, 1), numbers(100, -1)), /and \d+ more lines$/);
  t.match(report(numbers(9000, 1), numbers(9000, -1)), /first of them at line 2\n +-1\n +\+-1$/);
});
