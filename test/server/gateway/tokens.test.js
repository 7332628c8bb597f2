import t from 'tap';
import { bearer, eventually, send, sign, startGateway, startProxy } from '../../support/gateway.js';

t.test('a token must be valid, and have a scope of the upstream', async (t) => {
  const auth = {
    secret: 'another secret of over thirty-two bytes',
    issuer: 'us',
    audiences: ['a', 'b'],
  };
  const { httpPort } = await startProxy(t, undefined, {}, { auth });
  const nowSeconds = Math.floor(Date.now() / 1000);
  const token = (claims, options) =>
    `Bearer ${sign({ iss: 'us', aud: 'b', scp: ['svc.read'], ...claims }, { ...auth, ...options })}`;
  const ask = (authorization) =>
    send(httpPort, '/v1/svc', { headers: authorization && { authorization } });
  for (const [status, authorization] of [
    [200, token({})],
    [
      200,
      token({ scp: 'other svc.write', aud: ['x', 'a'], exp: nowSeconds + 600 }).replace(
        'Bearer',
        'bearer',
      ),
    ],
    [200, token({ scp: undefined, scope: 'other svc.read' })],
    [403, token({ scp: ['other'], scope: 'svc.read' })],
    [403, token({ scp: undefined })],
    [403, token({ scp: ['svc.reader', 'sydra.admin', 7] })],
    [401, undefined],
    [401, 'Bearer'],
    [401, 'Bearer a.b.c'],
    [401, `Basic ${btoa('a:b')}`],
    [401, token({}, { secret: 'wrong' })],
    [401, token({}, { alg: 'none' })],
    [401, token({}, { alg: 'HS512' })],
    [401, token({ exp: nowSeconds - 1 })],
    [401, token({ nbf: nowSeconds + 600 })],
    [401, token({ iss: 'them' })],
    [401, token({ aud: 'c' })],
    [401, token({ aud: undefined })],
  ]) {
    for (const answer of [await ask(authorization), await ask(authorization)]) {
      t.equal(answer.status, status, authorization);
      if (status !== 200)
        t.match(answer, { json: { status }, headers: { 'www-authenticate': /^Bearer\b/ } });
    }
  }

  const exp = Math.ceil(Date.now() / 1000) + 1;
  await eventually(async () => (await ask(token({ exp }))).status === 401);
  t.ok(Date.now() >= exp * 1000, 'a token that was accepted still expires');

  const unset = await startProxy(t, undefined, {}, { auth: {} });
  t.has((await unset.ask('/v1/svc')).json, { status: 503, code: 'auth_not_configured' });
});

t.test("scopes open the database's own routes", async (t) => {
  const { httpPort, sql } = await startGateway(t);
  const read = `select v from m where time > 0`;
  const statuses = async (headers) => [
    (await send(httpPort, '/write?db=fresh', { headers, body: 'm v=1' })).status,
    (await send(httpPort, '/api/v1/sydraql?db=fresh', { headers, body: read })).status,
    (await send(httpPort, '/__admin/status', { headers })).status,
  ];
  t.same(await statuses(bearer('sydra.write')), [204, 403, 403]);
  t.same(await statuses(bearer('sydra.read')), [403, 200, 403]);
  t.same(await statuses(bearer('sydra.write', 'sydra.read')), [204, 200, 403]);
  t.same(await statuses(bearer('sydra.admin')), [204, 200, 200]);
  t.same(await statuses(bearer('svc.read')), [403, 403, 403]);
  t.same(
    await statuses({ authorization: `Token ${sign({ scope: 'sydra.read' })}` }),
    [403, 200, 403],
  );
  t.same(
    await statuses({ authorization: `Bearer ${sign({ scp: 'sydra.admin', exp: 1 })}` }),
    [401, 401, 401],
  );
  t.same(await sql("SELECT count(*) FROM pg_roles WHERE rolname LIKE 'sydra.%'"), [['0']]);

  const secretAlone = await startGateway(t, { password: undefined });
  t.equal((await secretAlone.post('/write', 'm v=1')).status, 401, 'the secret is a credential');
  await t.rejects(secretAlone.sql('SELECT 1'), /password/);
});
