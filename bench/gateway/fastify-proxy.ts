/** `@fastify/http-proxy` on its defaults, as a process. With a secret, `jose` checks each token. */
import proxy from '@fastify/http-proxy';
import { fastify } from 'fastify';
import { jwtVerify } from 'jose';
import { LOOPBACK } from '../servers/sandbox.js';

const [port, upstream, prefix, secret] = process.argv.slice(2);
const app = fastify();
if (secret !== undefined) {
  const algorithm = { name: 'HMAC', hash: 'SHA-256' };
  const key = await crypto.subtle.importKey('raw', Buffer.from(secret), algorithm, false, [
    'verify',
  ]);
  app.addHook('onRequest', async ({ headers }) => {
    await jwtVerify(headers.authorization?.slice('Bearer '.length) ?? '', key, {
      algorithms: ['HS256'],
    });
  });
}
await app.register(proxy, { upstream, prefix, rewritePrefix: prefix });
await app.listen({ host: LOOPBACK, port: Number(port) });
