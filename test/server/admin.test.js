import { once } from 'node:events';
import { copyFileSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import t from 'tap';
import { VERSION } from '../../dist/server/version.js';
import { makeCertificate } from '../support/certificate.js';
import { temporaryFolder } from '../support/folders.js';
import {
  bearer,
  connectHttp2,
  open,
  SECRET,
  send,
  sendHttp2,
  sign,
  startReloadable,
  startUpstream,
} from '../support/gateway.js';
import { startTestServer } from '../support/server.js';

const ROUTES = [
  'GET status',
  'GET config',
  'POST reload',
  'POST flush',
  'POST compact',
  'POST snapshot',
].map((each) => each.split(' '));

/** The statuses that the admin routes give, without repeats. */
async function statuses(port, options) {
  const answers = [];
  for (const [method, name] of ROUTES)
    answers.push(await send(port, `/__admin/${name}`, { method, ...options }));
  return [...new Set(answers.map(({ status }) => status))];
}
const SERVED = [200, 202, 409];

t.test(
  "status has the process and the engine's figures; snapshots open as data folders",
  async (t) => {
    const snapshot_dir = temporaryFolder();
    const { httpPort, write, post } = await startTestServer(t, { admin: { snapshot_dir } });
    await write(['m,host=a v=1 1', 'm,host=b v=2 1']);
    t.equal((await post('/__admin/flush')).status, 200);
    t.match((await send(httpPort, '/__admin/status')).json, {
      pid: process.pid,
      uptimeSeconds: Number,
      version: VERSION,
      admin: { enabled: true, listen: `127.0.0.1:${httpPort}` },
      engine: {
        tableCount: 1,
        seriesCount: 2,
        rowCount: 2,
        segmentCount: 1,
        ingestedRows: 2,
        flushes: { count: 1 },
      },
    });

    const [one, two] = await Promise.all([post('/__admin/snapshot'), post('/__admin/snapshot')]);
    t.same([dirname(one.json.path), one.json.path === two.json.path], [snapshot_dir, false]);
    const copy = await startTestServer(t, { data_dir: one.json.path });
    t.same(await copy.sql('SELECT sum(v) FROM m'), [['3']]);
    t.match((await copy.post('/__admin/snapshot')).json, {
      status: 409,
      detail: /admin.snapshot_dir/,
    });
  },
);

t.test('the config is shown without any secret', async (t) => {
  const { port } = await startUpstream(t);
  const at = `127.0.0.1:${port}`;
  const { httpPort, logs } = await startTestServer(t, {
    auth_token: 'hush-1',
    password: 'hush-2',
    auth: { secret: 'hush-3'.repeat(6), issuer: 'us' },
    admin: { token: 'hush-4' },
    proxypass: { token: 'hush-5' },
    upstreams: [{ name: 'a', base_url: `http://hush-6:hush-7@${at}/base` }],
    webhooks: [
      {
        name: 'b',
        path: '/b',
        secret: 'hush-8',
        target_url: `http://${at}/hush-9?key=hush-10#hush-11`,
      },
    ],
    cloudflare: { ipv4_url: `http://${at}/v4?hush-12` },
  });
  const { json, text } = await send(httpPort, '/__admin/config', {
    headers: { authorization: 'Bearer hush-4' },
  });
  t.notMatch(text + JSON.stringify(logs), /hush/);
  t.has(json, {
    fsync: 'interval',
    auth: { secret: '[redacted]', issuer: 'us' },
    rate_limit: { window: '60s', max: 120 },
    upstreams: [
      { base_url: `http://[redacted]@${at}/base`, prefix: '/v1/a', scopes: ['a.read', 'a.write'] },
    ],
    webhooks: [
      { target_url: `http://${at}/[redacted]?[redacted]`, signature_header: 'X-Webhook-Signature' },
    ],
  });
});

t.test('with a token, nothing else opens them', async (t) => {
  const { httpPort, post } = await startTestServer(t, {
    admin: { token: 'key' },
    auth_token: 'super',
  });
  t.same(await statuses(httpPort), [401]);
  t.has(await send(httpPort, '/__admin/status', { headers: { authorization: 'Bearer super' } }), {
    status: 401,
    headers: { 'www-authenticate': 'Bearer' },
  });
  t.same(await statuses(httpPort, { headers: { authorization: 'Bearer key' } }), SERVED);
  t.equal(
    (await post('/write', 'm v=1', { authorization: 'Bearer key' })).status,
    401,
    'and it opens nothing else',
  );
});

t.test("else, with credentials, a superuser's do", async (t) => {
  const { httpPort, sql } = await startTestServer(t, {
    password: 'pw',
    admin: { allow: ['127.0.0.0/8'] },
  });
  await sql("CREATE USER reader PASSWORD 'pw'", { password: 'pw' });
  t.same(await statuses(httpPort), [401]);
  t.same(await statuses(httpPort, { auth: 'reader:pw' }), [403]);
  t.same(
    await statuses(httpPort, { auth: 'sydra:pw', headers: { 'x-forwarded-for': '192.0.2.1' } }),
    SERVED,
  );
});

t.test('else only loopback and the allowed networks do', async (t) => {
  const { httpPort } = await startTestServer(t, {
    trusted_proxies: ['127.0.0.2'],
    admin: { allow: ['192.0.2.0/24'] },
  });
  const proxied = (client) => ({
    localAddress: '127.0.0.2',
    headers: { 'x-forwarded-for': client },
  });
  t.same(await statuses(httpPort), SERVED);
  t.same(await statuses(httpPort, proxied('192.0.2.1')), SERVED);
  for (const options of [
    proxied('198.51.100.1'),
    proxied('127.0.0.1'),
    ...['x-forwarded-for', 'forwarded', 'x-real-ip'].map((name) => ({
      headers: { [name]: '192.0.2.1' },
    })),
    { headers: { host: 'site.example' } },
    { headers: { origin: 'https://site.example' } },
  ])
    t.same(await statuses(httpPort, options), [403], JSON.stringify(options));
  const escaped = await send(httpPort, '/%5f_admin/status', { headers: { forwarded: 'for=x' } });
  t.ok(escaped.status >= 403, 'however the path is spelt');
});

t.test('they can have a listener of their own, or none', async (t) => {
  const { httpPort, adminPort } = await startTestServer(t, { admin: { listen: '127.0.0.1:0' } });
  t.same([await statuses(httpPort), await statuses(adminPort)], [[404], SERVED]);
  t.equal((await send(adminPort, '/__admin/status')).json.admin.listen, `127.0.0.1:${adminPort}`);
  t.equal((await send(adminPort, '/write', { body: 'm v=1' })).status, 404);
  await t.rejects(
    startTestServer(t, { admin: { listen: `127.0.0.1:${adminPort}` } }),
    /in use.*admin.listen/,
  );

  const off = await startTestServer(t, { admin: { enabled: false, listen: '127.0.0.1:0' } });
  t.same([await statuses(off.httpPort), off.adminPort], [[404], undefined]);
});

t.test(
  'a reload drops no connection, names what needs a restart, and is all or nothing',
  async (t) => {
    const old = await startUpstream(t, (_, response) =>
      response.writeHead(200, { 'content-type': 'text/event-stream' }).flushHeaders(),
    );
    const fresh = await startUpstream(t, (_, response) => response.end('fresh'));
    const upstreamsAt = ({ url }, more) => [{ name: 'svc', base_url: url, ...more }];
    const { httpPort, edit, connect, logs } = await startReloadable(t, {
      password: 'pw',
      auth: { secret: SECRET },
      upstreams: upstreamsAt(old),
    });
    const reload = () => send(httpPort, '/__admin/reload', { method: 'POST', auth: 'sydra:pw' });
    const database = await connect({ password: 'pw' });
    const session = connectHttp2(t, httpPort);
    const [[, source], [events]] = await Promise.all([
      once(old.server, 'request'),
      once(open(httpPort, '/v1/svc', { headers: bearer('svc.read') }).end(), 'response'),
    ]);
    t.equal((await sendHttp2(session, '/health')).status, 200);

    const secret = SECRET.toUpperCase();
    const ask = () =>
      sendHttp2(session, '/v1/svc', {
        headers: { authorization: `Bearer ${sign({ scp: 'svc.read' }, { secret })}` },
      });
    edit({
      upstreams: upstreamsAt(fresh),
      auth: { secret },
      log_level: 'warn',
      fsync: 'none',
      admin: { enabled: false },
    });
    const { status, json } = await reload();
    t.same(
      [status, json.applied, json.restartRequired],
      [202, ['log_level', 'upstreams', 'auth.secret'], ['fsync', 'admin.enabled']],
    );
    t.equal((await ask()).text, 'fresh');
    t.equal(
      (await send(httpPort, '/v1/svc', { headers: bearer('svc.read') })).status,
      401,
      'old tokens are forgotten',
    );
    t.equal((await send(httpPort, '/__admin/config', { auth: 'sydra:pw' })).json.fsync, 'interval');
    t.match(logs.at(-1), { level: 40, restartRequired: ['fsync', 'admin.enabled'] });
    source.write('data: still here\n\n');
    t.equal(String((await once(events, 'data'))[0]), 'data: still here\n\n');
    t.equal((await database.query('SELECT 1')).rowCount, 1);

    for (const [changes, detail] of [
      [{ rate_limit: { max: -1 } }, /rate_limit.max must be/],
      [
        {
          rate_limit: {},
          upstreams: upstreamsAt(
            { url: `https://127.0.0.1:${old.port}` },
            { tls: { ca_file: 'none.pem' } },
          ),
        },
        /none.pem/,
      ],
    ]) {
      edit({ auth: { secret: SECRET }, ...changes });
      t.match((await reload()).json, { status: 400, detail });
      t.equal((await ask()).text, 'fresh');
    }
  },
);

t.test('a reload takes up a new auth_token, and a renewed certificate', async (t) => {
  const [first, second] = [makeCertificate(), makeCertificate()];
  const { httpPort, reloadWith, sql } = await startReloadable(t, {
    tls: first.files,
    auth_token: 'old',
  });
  const ssl = { ca: second.ca, servername: 'localhost' };
  t.same(await sql('SELECT 1', { password: 'old' }), [['1']]);
  await t.rejects(send(httpPort, '/health', { tls: ssl }), /self-signed/);

  writeFileSync(first.files.cert_file, second.ca);
  await t.rejects(reloadWith({ auth_token: 'new' }), /could not load tls/);
  copyFileSync(second.files.key_file, first.files.key_file);
  await reloadWith({});
  t.equal((await send(httpPort, '/metrics', { tls: ssl, auth: 'sydra:new' })).status, 200);
  t.same(await sql('SELECT 1', { ssl, password: 'new' }), [['1']]);
  await t.rejects(sql('SELECT 1', { password: 'old' }), { code: '28P01' });
});
