import { openStore } from '../support/store.js';
import { MemoryFiles } from '../support/memory-files.js';
import { once } from 'node:events';
import { request } from 'node:http';
import t from 'tap';
import { Access } from '../../dist/server/access/access.js';
import { resolveConfig } from '../../dist/server/config/resolve.js';
import { startTestServer } from '../support/server.js';

const TOKEN = 'correct-horse';

t.test('with auth_token, every way to the data needs it', async (t) => {
  const { post, sql, url, logs } = await startTestServer(t, { auth_token: TOKEN });
  for (const path of [
    '/write',
    '/api/v2/write',
    '/api/v1/ingest',
    '/api/v1/sydraql',
    '/__admin/compact',
  ]) {
    for (const headers of [{}, { authorization: `Basic ${btoa(`${path}:wrong`)}` }]) {
      const answer = await post(path, 'm v=1', headers);
      t.match(
        [answer.status, answer.headers.get('www-authenticate')],
        [401, /Bearer, Basic/],
        path,
      );
    }
  }
  t.equal((await post('/write', 'm v=1', { authorization: 'Bearer wrong' })).status, 401);
  t.equal((await fetch(`${url}/metrics`)).status, 401);
  t.equal((await fetch(`${url}/health`)).status, 200);

  for (const authorization of [
    `Bearer ${TOKEN}`,
    `Token ${TOKEN}`,
    `Basic ${btoa(`sydra:${TOKEN}`)}`,
  ]) {
    t.equal((await post('/write', 'm v=1 1', { authorization })).status, 204);
  }
  t.equal((await post(`/write?u=sydra&p=${TOKEN}`, 'm v=1 1')).status, 204);

  t.same(await sql('SELECT v FROM m', { password: TOKEN }), [['1']]);
  await t.rejects(sql('SELECT 1', { password: 'wrong' }), { code: '28P01' });
  await t.rejects(sql('SELECT 1', { user: 'other', password: TOKEN }), { code: '28P01' });
  t.notMatch(JSON.stringify(logs), TOKEN);
});

t.test("without one, other sites' pages are refused", async (t) => {
  const { url, httpPort } = await startTestServer(t);
  const statusWith = async (headers, path = '/write') => {
    const [response] = await once(
      request(url + path, { method: 'POST', headers }).end(),
      'response',
    );
    return response.resume().statusCode;
  };
  t.equal(await statusWith({ origin: 'https://site.example' }), 403);
  t.equal(await statusWith({ origin: 'null' }), 403);
  t.equal(await statusWith({ host: 'site.example' }), 403);
  t.equal(await statusWith({ 'x-forwarded-for': '192.0.2.1' }, '/__admin/flush'), 403);
  t.equal(await statusWith({ origin: url }), 204);
  t.equal(await statusWith({ host: `localhost:${httpPort}` }), 204);
  t.equal(await statusWith({ host: `[::1]:${httpPort}` }), 204);
});

t.test(
  'other machines are served only with a credential, or when told in so many words',
  async (t) => {
    const { store } = await openStore({ files: new MemoryFiles() });
    t.teardown(() => store.close());
    const open = (values) => Access.open(resolveConfig([{ origin: 'test', values }]), store);
    await t.rejects(open({ host: '0.0.0.0' }), /auth_token, or else allow_unauthenticated_remote/);
    for (const config of [
      { auth_token: TOKEN },
      { auth: { secret: TOKEN.repeat(3) } },
      { allow_unauthenticated_remote: true },
    ]) {
      t.ok((await open({ host: '0.0.0.0', ...config })).admitsAddress('192.0.2.1'));
    }
    const exposed = await open({ host: '0.0.0.0', auth_token: TOKEN });
    const withoutToken = resolveConfig([{ origin: 'test', values: { host: '0.0.0.0' } }]);
    t.throws(() => exposed.reconfigure(withoutToken), /other machines/, 'nor after a reload');
    t.ok(exposed.hasCredentials);
    const access = await open({ host: 'localhost' });
    t.same(
      ['127.8.0.1', '::1', '::ffff:127.0.0.1', '192.0.2.1', undefined].map((each) =>
        access.admitsAddress(each),
      ),
      [true, true, true, false, false],
    );
  },
);
