import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { connect } from 'node:tls';
import t from 'tap';
import { freePorts, Sandbox } from '../../dist/bench/servers/sandbox.js';
import { makeCertificate } from '../support/certificate.js';
import { run, SYDRADB } from '../support/command.js';
import { filesEndingIn } from '../support/folders.js';
import { eventually, send, startBrokenUpstream } from '../support/gateway.js';
import { startTestServer } from '../support/server.js';

const { files, ca } = makeCertificate();
const domains = ['db.example', 'api.example'];

/** Every name is 127.0.0.1, so that pebble validates against this machine alone. */
async function startDns(t) {
  const socket = createSocket('udp4').on('message', (query, { port, address }) => {
    const end = query.indexOf(0, 12) + 5;
    const isA = query.readUInt16BE(end - 4) === 1;
    const head = Buffer.from(
      `${query.toString('hex', 0, 2)}85800001000${Number(isA)}00000000`,
      'hex',
    );
    const record = Buffer.from(isA ? 'c00c000100010000003c00047f000001' : '', 'hex');
    socket.send(Buffer.concat([head, query.subarray(12, end), record]), port, address);
  });
  await once(socket.bind(0, '127.0.0.1'), 'listening');
  t.teardown(() => socket.close());
  return `127.0.0.1:${socket.address().port}`;
}

/** Gives the config of a server that pebble can validate, and the `root` that it issues under. */
async function startPebble(t, lifeSeconds) {
  const [port, managementPort, http_port] = await freePorts(3);
  const dns = await startDns(t);
  const tls = { ca, servername: 'localhost' };
  const sandbox = await Sandbox.open(async (sandbox) => {
    const pebble = {
      listenAddress: `127.0.0.1:${port}`,
      managementListenAddress: `127.0.0.1:${managementPort}`,
      certificate: files.cert_file,
      privateKey: files.key_file,
      httpPort: http_port,
      tlsPort: http_port,
      certificateValidityPeriod: lifeSeconds,
    };
    const path = join(sandbox.folder, 'pebble.json');
    writeFileSync(path, JSON.stringify({ pebble }));
    sandbox.spawn('env', ['PEBBLE_VA_NOSLEEP=1', 'pebble', '-config', path, '-dnsserver', dns]);
    await sandbox.waitUntilReady(() =>
      Promise.all([send(port, '/dir', { tls }), send(managementPort, '/roots/0', { tls })]),
    );
    return sandbox;
  });
  t.teardown(() => sandbox.close());
  const acme = {
    domains,
    email: 'ops@db.example',
    directory_url: `https://localhost:${port}/dir`,
    ca_file: files.cert_file,
  };
  return {
    config: { http_port, acme },
    root: (await send(managementPort, '/roots/0', { tls })).text,
    sandbox,
  };
}

/** Of the certificate that the HTTP port shows, if it verifies. */
async function serialOf({ httpPort }, root, servername = domains[0]) {
  const socket = connect({ host: '127.0.0.1', port: httpPort, ca: root, servername });
  try {
    await once(socket, 'secureConnect');
    return socket.getPeerCertificate().serialNumber;
  } catch {
    return undefined;
  } finally {
    socket.destroy();
  }
}

t.test('a certificate is obtained by http-01, used by both listeners, and cached', async (t) => {
  const { config, root, sandbox } = await startPebble(t, 86_400);
  // Neither of these may keep the authority out.
  const strict = { tls: { required: true }, acl: { allowed_hosts: ['localhost'] } };
  const first = await startTestServer(t, { ...config, ...strict });
  await eventually(() => serialOf(first, root, domains[1]));
  const ssl = { ca: root, servername: domains[0] };
  t.same(await first.sql('SELECT 1', { ssl: { ...ssl, host: domains[0] } }), [['1']]);
  t.match(await send(first.httpPort, '/health', { tls: ssl, headers: { host: 'localhost' } }), {
    status: 200,
    headers: { 'strict-transport-security': /max-age/ },
  });
  t.same(
    filesEndingIn(first.folder, '.pem').map((path) => statSync(path).mode & 0o777),
    [0o600, 0o600],
  );
  const env = {
    SYDRADB_ACME_DOMAINS: domains.join(),
    SYDRADB_ACME_DIRECTORY_URL: config.acme.directory_url,
  };
  t.match(await run([...SYDRADB, 'admin', 'status', '--data-dir', first.folder], { env }), {
    code: 0,
    stderr: /^$/,
  });
  await first.stop();

  const wider = {
    ...config,
    data_dir: first.folder,
    acme: { ...config.acme, domains: [...domains, 'new.example'] },
  };
  const second = await startTestServer(t, wider);
  const serial = await eventually(() => serialOf(second, root, 'new.example'));
  await second.stop();
  await sandbox.close();
  t.equal(await serialOf(await startTestServer(t, wider), root), serial, 'with the authority gone');
});

t.test('one is obtained by tls-alpn-01, and renewed while the server runs', async (t) => {
  const { config, root } = await startPebble(t, 6);
  const server = await startTestServer(t, {
    ...config,
    acme: { ...config.acme, challenge: 'tls-alpn-01' },
  });
  const first = await eventually(() => serialOf(server, root));
  t.ok(await eventually(async () => ![first, undefined].includes(await serialOf(server, root))));
});

t.test('an authority that is down is reported, and holds up neither work nor a stop', async (t) => {
  const { url } = await startBrokenUpstream(t);
  const { logs, write, stop } = await startTestServer(t, {
    acme: { domains, directory_url: `${url}/dir` },
  });
  t.match(await eventually(() => logs.find(({ level }) => level === 50)), {
    msg: /could not obtain a certificate: .*(ECONNRESET|hang up|EPIPE)/,
    retryMs: 5000,
  });
  await write('m v=1');
  await stop();
});
