import t from 'tap';
import { refuses, startApiServer } from '../../support/api.js';
import { FREE_PORTS, startProcess, SYDRADB } from '../../support/command.js';
import { codeBlocks } from '../../support/docs.js';
import { temporaryFolder } from '../../support/folders.js';

const DEPLOY = {
  kind: 'deploy',
  title: "v2 <b>'; --",
  start: 100,
  end: 200.5,
  message: 'line 1\nline 2',
  metric: 'cpu.usage',
  labels: { env: 'prod', 'a"b': 'c' },
};

t.test('annotations are found by overlap, kind, metric and labels', async (t) => {
  const { ask } = await startApiServer(t, { retention_days: 1 });
  t.strictSame(await ask('annotations/query', {}), []);
  t.strictSame(await ask('annotations/write', DEPLOY), { id: 1, ...DEPLOY });
  const moment = { kind: 'note', title: 'early', start: 50_000, precision: 'ms' };
  t.strictSame(await ask('annotations/write', moment), {
    ...{ id: 2, kind: 'note', title: 'early', start: 50_000, end: 50_000 },
    ...{ message: null, metric: null, labels: {} },
  });
  await ask('annotations/write', {
    kind: 'note',
    title: 'late',
    start: 300,
    labels: { env: 'dev' },
  });

  t.strictSame(await ask('annotations/query', { start: 150, end: 160 }), [{ id: 1, ...DEPLOY }]);
  for (const [search, ids] of [
    [{}, [2, 1, 3]],
    [{ start: 200.5, end: 300 }, [1, 3]],
    [{ start: 200.6, end: 299 }, []],
    [{ end: 100 }, [2, 1]],
    [{ kind: 'note' }, [2, 3]],
    [{ kind: 'note', limit: 1 }, [2]],
    [{ metric: 'cpu.usage' }, [1]],
    [{ labels: { env: 'prod', 'a"b': 'c' } }, [1]],
    [{ labels: { env: 'dev', 'a"b': 'c' } }, []],
    [{ labels: { env: 'dev', 'a"b': 'c' }, op: 'or' }, [1, 3]],
  ])
    t.strictSame(
      (await ask('annotations/query', search)).map(({ id }) => id),
      ids,
      JSON.stringify(search),
    );
  t.strictSame(await ask('metrics/find', {}), [], 'their ids are no metric');
});

t.test('first writes at once make one database and one table', async (t) => {
  const { ask } = await startApiServer(t, { fsync: 'always' });
  const writes = Array.from({ length: 20 }, () => ask('annotations/write?db=fresh', DEPLOY));
  t.equal(new Set((await Promise.all(writes)).map(({ id }) => id)).size, 20);
  t.equal((await ask('annotations/query?db=fresh', {})).length, 20);
  t.strictSame(await ask('annotations/query', {}), []);
});

t.test("they outlive a killed server, and Grafana's query reads them", async (t) => {
  const command = [...SYDRADB, ...FREE_PORTS, '--data-dir', temporaryFolder()];
  const write = (server) => server.post('/api/v1/annotations/write', JSON.stringify(DEPLOY));
  const first = await startProcess(t, command);
  t.equal((await write(first)).json.id, 1);
  await first.signal('SIGKILL');

  const second = await startProcess(t, command);
  const query = codeBlocks('docs/grafana.md', 'sql')
    .find((block) => block.includes('sydra_annotations'))
    .replace('$__timeFrom()', "'1970-01-01T00:02:00Z'")
    .replace('$__timeTo()', "'1970-01-01T00:03:00Z'");
  t.strictSame(await second.sql(query), [
    [
      '1970-01-01 00:01:40+00',
      '1970-01-01 00:03:20.5+00',
      `${DEPLOY.title}: ${DEPLOY.message}`,
      'deploy',
    ],
  ]);
  t.ok((await write(second)).json.id > 1);
});

t.test('bad input stores nothing', async (t) => {
  const { api, sql } = await startApiServer(t);
  await refuses(t, api, 'annotations/write', [
    [{}, /"kind" is required; "title" is required; "start" is required/],
    [{ ...DEPLOY, title: '' }, /"title" must not be empty/],
    [{ ...DEPLOY, end: 99 }, /"start" is after "end"/],
    [{ ...DEPLOY, end: 1694300000000 }, /"end" is outside .* precision=ms/],
    [{ ...DEPLOY, id: 5 }, /unknown key "id"/],
  ]);
  await refuses(t, api, 'annotations/query', [
    [{ start: 2, end: 1 }, /"start" is after "end"/],
    [{ limit: '1; DROP TABLE t' }, /"limit" must be a number/],
  ]);
  t.match(await api('annotations/query?db=none', {}), { status: 404 });
  await t.rejects(sql('SELECT * FROM sydra_annotations'), { code: '42P01' });
});
