import { once } from 'node:events';
import { connect } from 'node:net';
import t from 'tap';
import { Agent, request } from 'undici';
import { makeCertificate } from '../support/certificate.js';
import { startTestServer } from '../support/server.js';

const { files, ca } = makeCertificate();
const ssl = { ca, servername: 'localhost' };
const USES_TLS = 'SELECT ssl FROM pg_stat_ssl WHERE pid = pg_backend_pid()';

async function writeOverTls({ httpPort }, headers = {}) {
  const dispatcher = new Agent({ connect: ssl });
  const { statusCode, body } = await request(`https://127.0.0.1:${httpPort}/write`, {
    method: 'POST',
    body: 'm v=1 1',
    headers,
    dispatcher,
  });
  await body.dump();
  await dispatcher.close();
  return statusCode;
}

t.test('each port takes both plain and TLS connections', async (t) => {
  const server = await startTestServer(t, { tls: files });
  t.equal(await writeOverTls(server), 204);
  await server.write('m v=2 2');
  t.same(await server.sql('SELECT count(*) FROM m', { ssl }), [['2']]);
  t.same([await server.sql(USES_TLS, { ssl }), await server.sql(USES_TLS)], [[['t']], [['f']]]);

  for (const [port, start] of [
    [server.httpPort, '16'],
    [server.pgPort, '0000000804d2162f'],
  ]) {
    const socket = connect(port, '127.0.0.1')
      .on('error', () => {})
      .resume();
    await once(socket.end(Buffer.from(`${start}0102030405060708`, 'hex')), 'close');
  }
  t.same(await server.sql('SELECT 1', { ssl }), [['1']], 'a broken handshake ends only itself');
});

t.test('where TLS is required, nothing else is served', async (t) => {
  const password = 'correct-horse';
  const server = await startTestServer(t, { tls: { ...files, required: true }, password });
  const headers = { authorization: `Basic ${btoa(`sydra:${password}`)}` };
  t.equal((await server.post('/write', 'm v=1 1', headers)).status, 403);
  await t.rejects(server.sql('SELECT 1', { password }), { code: '28000' });
  t.equal(await writeOverTls(server, headers), 204);
  t.same(await server.sql('SELECT v FROM m', { ssl, password }), [['1']]);
});

t.test('files that are missing or do not match stop the start', async (t) => {
  await t.rejects(startTestServer(t, { tls: { required: true } }), /needs both/);
  const { key_file } = makeCertificate().files;
  await t.rejects(startTestServer(t, { tls: { ...files, key_file } }), /could not load tls/);
});
