import { once } from 'node:events';
import t from 'tap';
import { stayRegistered } from '../../../dist/server/gateway/proxypass/client.js';
import { makeCertificate } from '../../support/certificate.js';
import { run, SYDRADB } from '../../support/command.js';
import {
  answerTo,
  echo,
  eventually,
  open,
  send,
  startReloadable,
  startUpstream,
} from '../../support/gateway.js';

const token = 'let-me-in';
const proxypass = {
  token,
  allowed_domains: ['shop.example', '*.apps.example'],
  allowed_targets: ['127.0.0.0/30'],
};
const named = (name) => (_, response) => response.end(name);

async function start(t, config) {
  const server = await startReloadable(t, { proxypass, rate_limit: { max: 0 }, ...config });
  const ask = (target, headers, options) => {
    const all = {
      authorization: `Bearer ${token}`,
      'x-code': 'shop',
      'x-domain': 'shop.example',
      'x-target': target,
      ...headers,
    };
    return open(server.httpPort, '/__proxypass/connect', { headers: all, ...options }).end();
  };
  return {
    ...server,
    refusal: async (...args) => (await answerTo(ask(...args))).json,
    async register(...args) {
      const [response] = await once(ask(...args), 'response');
      t.match(response, { statusCode: 200, headers: { 'content-type': 'text/event-stream' } });
      return response.on('error', () => {}).resume();
    },
    visit: (host, path = '/page') => send(server.httpPort, path, { headers: { host } }),
    async leave(stream) {
      server.logs.length = 0;
      stream.destroy();
      await eventually(() => server.logs.some(({ msg }) => msg === 'a back end has left'));
    },
  };
}

t.test('its hosts go to a back end for as long as it is connected', async (t) => {
  const { register, visit, leave, sql } = await start(t);
  const { port } = await startUpstream(t, echo, '127.0.0.2');
  t.equal((await visit('shop.example')).status, 404);
  const stream = await register(
    `0.0.0.0:${port}`,
    { 'x-domain': 'Shop.example, a.apps.example' },
    { localAddress: '127.0.0.2' },
  );
  for (const host of ['shop.example', 'A.apps.example:8080']) {
    t.has((await visit(host, '/health?x')).json, {
      url: '/health?x',
      headers: { host: `127.0.0.2:${port}`, 'x-forwarded-host': host, 'x-router-product': 'shop' },
    });
  }
  t.equal((await visit('b.apps.example')).status, 404);
  t.equal((await visit('shop.example', '/a/../b')).status, 400);
  await eventually(
    async () =>
      (await sql("SELECT * FROM gateway_requests WHERE upstream = 'shop'").catch(() => []))
        .length === 2,
  );
  await leave(stream);
  t.equal((await visit('shop.example')).status, 404);
});

t.test("the newest has a domain, and an older one's leaving does not take it away", async (t) => {
  const { register, visit, leave } = await start(t);
  const streams = [];
  for (const [name, form] of [
    ['one', '127.0.0.1'],
    ['two', 'http://127.0.0.1'],
    ['three', 'localhost'],
  ]) {
    streams.push(await register(`${form}:${(await startUpstream(t, named(name))).port}`));
    t.equal((await visit('shop.example')).text, name);
  }
  await leave(streams[0]);
  t.equal((await visit('shop.example')).text, 'three');
  await leave(streams[2]);
  t.equal((await visit('shop.example')).text, 'two');
});

t.test('what is not allowed is refused', async (t) => {
  const { refusal, visit, httpPort, pgPort, adminPort, reloadWith } = await start(t, {
    admin: { listen: '127.0.0.1:0' },
  });
  const [inside, outside] = [await startUpstream(t), await startUpstream(t, echo, '127.0.0.5')];
  const target = `127.0.0.1:${inside.port}`;
  for (const [status, headers, detail] of [
    [401, { authorization: '' }, /proxypass.token/],
    [401, { authorization: 'Bearer wrong' }, /proxypass.token/],
    ...['', 'a b', 'a,b=c'].map((code) => [400, { 'x-code': code }, /X-Code/]),
    ...['', 'shop.example,', '*.apps.example', 'a/b.apps.example'].map((domain) => [
      400,
      { 'x-domain': domain },
      /X-Domain/,
    ]),
    ...[
      '',
      '127.0.0.1',
      `${target}/path`,
      `ftp://${target}`,
      `u:p@${target}`,
      '127.0.0.1:99999',
    ].map((text) => [400, { 'x-target': text }, /X-Target/]),
    [403, { 'x-domain': 'shop.example,apps.example' }, /allowed_domains/],
    [403, { 'x-target': `127.0.0.5:${outside.port}` }, /allowed_targets/],
    [403, { 'x-target': `0x7f.5:${outside.port}` }, /allowed_targets/],
    ...[httpPort, pgPort, adminPort].flatMap((port) =>
      ['127.0.0.1', '0.0.0.0', 'localhost', '[::ffff:127.0.0.1]', '2130706433'].map((host) => [
        403,
        { 'x-target': `${host}:${port}` },
        /own listeners/,
      ]),
    ),
  ])
    t.match(await refusal(target, headers), { status, detail }, JSON.stringify(headers));
  t.equal((await visit('shop.example')).status, 404);

  await reloadWith({
    proxypass: { ...proxypass, allowed_targets: [`127.0.0.1:1-${inside.port - 1}`] },
  });
  t.match(await refusal(target), { status: 403, detail: /allowed_targets/ });
  for (const missing of [{ token: undefined }, { allowed_domains: [] }, { allowed_targets: [] }]) {
    await reloadWith({ proxypass: { ...proxypass, ...missing } });
    t.match(await refusal(target), { status: 404, detail: /proxypass is off/ });
  }
  t.same([inside.sockets, outside.sockets], [[], []]);
});

t.test('a reload keeps the back ends that it still allows', async (t) => {
  const { register, visit, reloadWith } = await start(t);
  const { port } = await startUpstream(t, named('here'));
  const kept = await register(`127.0.0.1:${port}`);
  const dropped = once(
    await register(`127.0.0.1:${port}`, { 'x-domain': 'a.apps.example' }),
    'end',
  );
  await reloadWith({
    proxypass: {
      ...proxypass,
      allowed_domains: ['shop.example'],
      allowed_targets: [`127.0.0.1:${port}`],
    },
  });
  await dropped;
  t.same(
    [(await visit('shop.example')).status, (await visit('a.apps.example')).status],
    [200, 404],
  );
  await Promise.all([once(kept, 'end'), reloadWith({ proxypass: { ...proxypass, token: 'new' } })]);
});

t.test('the client connects again after a drop, but not after a refusal', async (t) => {
  const { files, ca } = makeCertificate();
  const first = await start(t, { tls: files });
  const { port } = await startUpstream(t, named('here'));
  const news = [];
  const options = {
    server: new URL(`https://localhost:${first.httpPort}`),
    token,
    code: 'shop',
    domains: ['shop.example'],
    target: `0.0.0.0:${port}`,
    ca,
    report: (line) => news.push(line),
  };
  const stopping = new AbortController();
  t.teardown(() => stopping.abort());
  const outcome = stayRegistered(options, stopping.signal).catch((error) => error);
  await eventually(async () => (await first.visit('shop.example')).text === 'here');

  await first.stop();
  await eventually(() => news.some((line) => /trying again/.test(line)));
  const second = await start(t, { tls: files, http_port: first.httpPort });
  await eventually(async () => (await second.visit('shop.example')).text === 'here');
  await second.reloadWith({ proxypass: { ...proxypass, token: 'new' } });
  t.match(await outcome, { message: /refused with 401/ });

  const command = (...flags) =>
    run(
      [
        ...SYDRADB,
        'proxypass',
        '--server',
        options.server.href,
        '--code',
        'shop',
        '--target',
        options.target,
        ...flags,
      ],
      { env: { SYDRADB_PROXYPASS_TOKEN: 'new' } },
    );
  t.match(await command('--domain', 'shop.example'), {
    code: 1,
    stderr: /self-signed certificate/,
  });
  t.match(await command('--domain', 'other.example', '--ca-file', files.cert_file), {
    code: 1,
    stderr: /403: the domain other.example/,
  });
});
