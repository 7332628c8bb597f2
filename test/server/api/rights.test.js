import t from 'tap';
import { mintToken } from '../../../dist/server/access/tokens.js';
import { PASSWORD, startApiServer } from '../../support/api.js';

const WINDOWS = { start: 0, end: 9, baseline_start: 0, baseline_end: 9 };
const NOTE = { kind: 'k', title: 'hidden', start: 1 };
const FORBIDDEN = { status: 403, json: { code: 'forbidden', error: /permission denied/ } };

/** The user `ann` may read the table `open`, and nothing else. */
async function setUp(t) {
  const server = await startApiServer(t, { password: PASSWORD });
  const admin = (command) => server.ask('command/sydra', { command });
  await server.post(
    '/write',
    'open,host=a value=1 1\nsecret,host=hidden value=2 1',
    server.headers,
  );
  await admin("CREATE USER ann PASSWORD 'hers'; GRANT SELECT ON open TO ann");
  return { ...server, admin, ann: server.as('ann', 'hers') };
}

t.test('every route that is described as needing a credential does', async (t) => {
  const { url, document } = await setUp(t);
  for (const [path, operations] of Object.entries(document.paths)) {
    for (const [method, { security }] of Object.entries(operations)) {
      // Proxypass has a token of its own.
      if ((security && !path.startsWith('/api/')) || path.startsWith('/__proxypass/')) continue;
      const response = await fetch(url + path.replace(/{\w+}/g, 'sydra'), { method });
      t.equal(response.status, 401, `${method} ${path}`);
      await response.arrayBuffer();
    }
  }
});

t.test('a table that may not be read is refused by name', async (t) => {
  const { ann, ask } = await setUp(t);
  await ask('annotations/write', NOTE);
  for (const [route, body] of [
    ['query/range', { metric: 'secret', labels: { host: 'hidden' }, start: 0, end: 9 }],
    ['query/range?metric=secret&start=0&end=9'],
    ['query/compare', { metric: 'secret', ...WINDOWS }],
    ['series/find', { metric: 'secret' }],
    ['labels/values', { metric: 'secret', key: 'host' }],
    ['command/sydra', { command: 'SELECT * FROM secret' }],
    ['command/sydra', { command: 'SELECT * FROM secret WHERE host = $1', params: ['x'] }],
    ['command/sydra', { command: 'select value from secret where time > 0', language: 'sydraql' }],
    ['command/sydra', { command: 'DELETE FROM open' }],
    ['command/sydra', { command: 'CREATE TABLE mine (n int)' }],
    ['ts/sydra/grafana/query', { targets: [{ type: 'open' }, { refId: 'B', type: 'secret' }] }],
    ['tail?table=secret'],
    ['annotations/query', {}],
    ['annotations/write', NOTE],
    ['annotations/write?db=fresh', NOTE],
  ])
    t.match(await ann.api(route, body), FORBIDDEN, route);
});

t.test('lists leave it out, and its ids lead nowhere', async (t) => {
  const { ann, ask, api, admin } = await setUp(t);
  const [id] = await ask('query/find', { tags: { host: 'hidden' } });
  const hidden = new RegExp(`secret|hidden|${id}`);
  for (const [route, body] of [
    ['query/find', {}],
    ['series/find', {}],
    ['metrics/find', {}],
    ['metrics/health', {}],
    ['labels/values', { key: 'host' }],
    ['ts/sydra/grafana/metadata'],
  ]) {
    t.match((await api(route, body)).text, hidden);
    const { status, text } = await ann.api(route, body);
    t.equal(status, 200);
    t.match(text, /open|"a"|\d{10}/, route);
    t.notMatch(text, hidden, route);
  }
  const range = { series_id: id, start: 0, end: 9 };
  t.strictSame(await ann.ask('query/range', range), []);
  t.match(await ann.api('query/compare', { series_id: id, ...WINDOWS }), { status: 404 });
  await admin('GRANT SELECT ON secret TO ann');
  t.equal((await ann.ask('query/range', range)).length, 1);
});

t.test('a user who may ingest may annotate, and still reads nothing', async (t) => {
  const { ann, admin } = await setUp(t);
  t.match(await ann.api('annotations/write', NOTE), FORBIDDEN);
  await admin('GRANT CREATE, INSERT ON DATABASE sydra TO ann');
  t.match(await ann.ask('annotations/write', NOTE), { id: 1, title: 'hidden' });
  t.match(await ann.api('annotations/query', {}), FORBIDDEN);
  t.match(await ann.api('command/sydra', { command: 'DROP TABLE sydra_annotations' }), {
    status: 403,
  });
});

t.test("a bearer token's scopes hold on these routes too", async (t) => {
  const auth = { secret: 'x'.repeat(32), audiences: [] };
  const { api } = await startApiServer(t, { password: PASSWORD, auth });
  const holder = async (scope) => {
    const token = await mintToken(auth, { scopes: [scope], lifetimeMs: 600_000 });
    return (route, body) => api(route, body, { authorization: `Bearer ${token}` });
  };
  const [reader, writer] = [await holder('sydra.read'), await holder('sydra.write')];
  t.match(await writer('annotations/write?db=fresh', NOTE), { json: { id: 1 } });
  t.match(await writer('annotations/query?db=fresh', {}), FORBIDDEN);
  t.match(await reader('annotations/query?db=fresh', {}), { json: [{ id: 1 }] });
  t.match(await reader('annotations/write?db=fresh', NOTE), FORBIDDEN);
  t.match(await reader('command/fresh', { command: 'DELETE FROM sydra_annotations' }), FORBIDDEN);
});
