import t from 'tap';
import { Networks } from '../../../dist/server/access/networks.js';
import { CloudflareRanges } from '../../../dist/server/gateway/cloudflare.js';
import { RateLimiter } from '../../../dist/server/gateway/rate-limiter.js';
import { bearer, eventually, send, startProxy, startUpstream } from '../../support/gateway.js';
import { startTestServer } from '../../support/server.js';

/** The tests' clients differ by the loopback address that they connect from. */
const from = (host, headers) => ({ localAddress: `127.0.0.${host}`, headers });

t.test('a bucket fills evenly, and idle clients are forgotten', async (t) => {
  const limiter = new RateLimiter(3, 60_000);
  const take = (client, nowMs, count = 1) =>
    Array.from({ length: count }, () => Math.round(limiter.take(client, nowMs)));
  t.same(take('a', 0, 4), [0, 0, 0, 20_000]);
  t.same(take('b', 0), [0]);
  t.same(take('a', 15_000), [5000]);
  t.same(take('a', 59_000, 3), [0, 0, 1000]);
  t.same(take('a', 61_000, 2), [0, 19_000], 'a new window is no fresh start');
  limiter.forgetIdle(120_000);
  t.equal(limiter.clientCount, 1);
  limiter.forgetIdle(61_000 + 120_000);
  t.equal(limiter.clientCount, 0);
  t.same(take('a', 900_000, 4), [0, 0, 0, 20_000], 'nor does a long rest save up more');

  const subnet = [
    '2001:db8::1',
    '2001:db8::2:0:0:1',
    '2001:db8:0:0:1:2:3:4',
    '2001:db8::9',
    '2001:db8:0:1::1',
  ];
  t.same(
    subnet.flatMap((address) => take(address, 900_000)),
    [0, 0, 0, 20_000, 0],
  );
  for (let i = 0; i < 250_000; i++) limiter.take(String(i), 900_000);
  t.ok(limiter.clientCount <= 100_000);
});

t.test('the rate limit guards upstreams and webhooks, but not ingest', async (t) => {
  const webhooks = [{ name: 'h', path: '/hook', secret: 's', table: 'h' }];
  const { ask } = await startProxy(
    t,
    undefined,
    {},
    { rate_limit: { max: 2, window: '2h' }, webhooks },
  );
  t.same([(await ask('/v1/svc')).status, (await ask('/hook', { body: '{}' })).status], [200, 401]);
  for (const path of ['/v1/svc', '/hook']) {
    const { json, headers } = await ask(path, { headers: { 'x-forwarded-for': '192.0.2.1' } });
    t.has(json, { status: 429, title: 'Too Many Requests' });
    t.ok(headers['retry-after'] > 3000 && headers['retry-after'] <= 3600);
  }
  t.equal((await ask('/v1/svc', from(2))).status, 200);
  t.equal((await ask('/write', { body: 'm v=1', headers: bearer('sydra.write') })).status, 204);
});

t.test('CORS', async (t) => {
  const origin = 'https://app.example';
  const preflight = {
    method: 'OPTIONS',
    headers: {
      origin,
      'access-control-request-method': 'PUT',
      'access-control-request-headers': 'authorization',
    },
  };
  const outcomes = async (cors) => {
    const { ask, httpPort } = await startProxy(t, undefined, {}, { cors });
    const results = [];
    for (const path of ['/v1/svc', '/metrics', '/__admin/status']) {
      const asked = await send(httpPort, path, preflight);
      const { status, headers } = await ask(path, {
        headers: { origin, ...bearer('svc.read', 'sydra.admin') },
      });
      const allowed = headers['access-control-allow-origin'];
      results.push([asked.status, status, allowed]);
      if (allowed === undefined) continue;
      t.match(headers, {
        'access-control-expose-headers': 'X-Request-Id, X-Trace-Id',
        vary: 'Origin',
      });
      t.has(asked.headers, {
        'access-control-allow-origin': allowed,
        'access-control-allow-methods': 'PUT',
        'access-control-allow-headers': 'authorization',
      });
      t.has(
        await send(httpPort, path, { headers: { origin } }),
        { status: 401, headers: { 'access-control-allow-origin': allowed } },
        'a page can read a refusal',
      );
    }
    return results;
  };
  const refused = [403, 403, undefined];
  t.same(await outcomes({}), [[204, 200, '*'], refused, refused]);
  t.same(await outcomes({ allowed_origins: [origin] }), [
    [204, 200, origin],
    [204, 200, origin],
    refused,
  ]);
  t.same(await outcomes({ allowed_origins: ['*'] }), [[204, 200, '*'], [204, 200, '*'], refused]);
  t.same(await outcomes({ allowed_origins: [`${origin}.com`, 'http://app.example'] }), [
    refused,
    refused,
    refused,
  ]);
});

async function clientSeen({ ask, logs }, options) {
  const { headers, json } = await ask('/v1/svc', options);
  const { client, country } = await eventually(() =>
    logs.find(({ requestId }) => requestId === headers['x-request-id']),
  );
  return [client, country, json.headers?.['x-forwarded-for']];
}

t.test('X-Forwarded-For is believed only from a trusted proxy', async (t) => {
  const trusted_proxies = ['127.0.0.2', '198.51.100.0/24'];
  const gateway = await startProxy(t, undefined, {}, { trusted_proxies });
  for (const [peer, chain, client] of [
    [3, '192.0.2.1', '127.0.0.3'],
    [2, '192.0.2.1', '192.0.2.1'],
    [2, '192.0.2.9, 192.0.2.1, 198.51.100.7', '192.0.2.1'],
    [2, '192.0.2.1:4711', '192.0.2.1'],
    [2, '[2001:DB8:0::1]:4711', '2001:db8::1'],
    [2, '::ffff:192.0.2.1', '192.0.2.1'],
    [2, '192.0.2.1, unknown', '127.0.0.2'],
  ]) {
    const passedOn = peer === 2 ? `${chain}, 127.0.0.2` : '127.0.0.3';
    t.same(
      await clientSeen(gateway, from(peer, { 'x-forwarded-for': chain })),
      [client, undefined, passedOn],
      chain,
    );
  }

  const open = await startTestServer(t, { trusted_proxies });
  const remote = { body: 'm v=1', ...from(2, { 'x-forwarded-for': '192.0.2.1' }) };
  t.equal(
    (await send(open.httpPort, '/write', remote)).status,
    403,
    'and such a client is not loopback',
  );
});

t.test("Cloudflare's headers count only from its ranges, which are refreshed", async (t) => {
  const { networks } = new CloudflareRanges();
  t.same(
    ['104.16.0.1', '2606:4700::1', '192.0.2.1'].map((each) => networks.has(each)),
    [true, true, false],
  );

  const lists = { '/v4': [500, '127.0.0.2/32'], '/v6': [200, '2001:db8::/32\r\n'] };
  const source = await startUpstream(t, ({ url }, response) =>
    response.writeHead(lists[url][0]).end(lists[url][1]),
  );
  const cloudflare = { enabled: true, ipv4_url: `${source.url}/v4`, ipv6_url: `${source.url}/v6` };
  const said = (country) => ({ 'cf-connecting-ip': '192.0.2.1', 'cf-ipcountry': country });
  const start = (acl, settings) =>
    startProxy(t, undefined, {}, { acl, cloudflare: { ...cloudflare, ...settings } });
  const believes = async (gateway, peer) =>
    (await clientSeen(gateway, from(peer, said('NZ'))))[0] === '192.0.2.1';

  const gateway = await start({ denied_countries: ['aq'] });
  await eventually(() => gateway.logs.some(({ msg }) => /could not refresh.*500/.test(msg)));
  t.notOk(await believes(gateway, 2));
  lists['/v4'][0] = 200;
  await eventually(() => believes(gateway, 2));
  t.same(await clientSeen(gateway, from(2, said('NZ'))), [
    '192.0.2.1',
    'NZ',
    '192.0.2.1, 127.0.0.2',
  ]);
  t.same(await clientSeen(gateway, from(3, said('AQ'))), ['127.0.0.3', undefined, '127.0.0.3']);
  t.has((await gateway.ask('/health', from(2, said('AQ')))).json, {
    status: 403,
    detail: "the client's country (AQ) is not served",
  });

  const strict = await start({ allowed_countries: ['NZ'] }, { refresh_interval: '20ms' });
  await eventually(() => believes(strict, 2));
  const statuses = [
    [2, 'NZ'],
    [2, 'AU'],
    [3, 'NZ'],
  ].map(async ([peer, country]) => (await strict.ask('/health', from(peer, said(country)))).status);
  t.same(await Promise.all(statuses), [200, 403, 403]);
  for (const [list, cause] of [
    ['127.0.0.3/32 <html>', /not a network/],
    [' ', /empty/],
  ]) {
    lists['/v4'][1] = list;
    await eventually(() => strict.logs.some(({ msg }) => cause.test(msg)));
    t.same(
      [await believes(strict, 2), await believes(strict, 3)],
      [true, false],
      'a bad list changes nothing',
    );
  }
  lists['/v4'][1] = '127.0.0.3/32';
  await eventually(() => believes(strict, 3));
  t.notOk(await believes(strict, 2));
});

t.test('the ACL holds for every route, but cannot lock this machine out of admin', async (t) => {
  const acl = {
    allowed_hosts: ['API.example', '*.apps.example'],
    allowed_networks: ['127.0.0.0/29'],
    denied_networks: ['127.0.0.3'],
  };
  const { ask } = await startProxy(t, undefined, {}, { acl });
  for (const [peer, host, status] of [
    [2, 'api.example', 200],
    [2, 'Api.Example.:8080', 200],
    [2, 'a.b.apps.example', 200],
    [2, 'apps.example', 403],
    [2, 'xapps.example', 403],
    [2, 'api.example.org', 403],
    [3, 'api.example', 403],
    [8, 'api.example', 403],
  ]) {
    for (const path of ['/v1/svc', '/health'])
      t.equal((await ask(path, from(peer, { host }))).status, status, `${peer} ${host}`);
  }
  const admin = bearer('sydra.admin');
  t.equal((await ask('/__admin/status', from(3, admin))).status, 200);
  t.equal(
    (await ask('/__admin/status', from(3, { ...admin, 'x-forwarded-for': '192.0.2.1' }))).status,
    403,
  );
  t.ok(new Networks(['::1', '2001:db8::/32']).has('2001:db8::5'));
});
