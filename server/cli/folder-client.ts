import { duplexPair } from 'node:stream';
import { fastify, type FastifyError } from 'fastify';
import { RoleId, SUPERUSER } from '../../catalog/role.js';
import { addApiRoutes } from '../api/routes.js';
import type { Config } from '../config/schema.js';
import { openCore } from '../embedded/core.js';
import { quietLogger } from '../embedded/quiet-logger.js';
import { toHttpError } from '../http/http-error.js';
import type { Services } from '../http/services.js';
import { ServerClient } from './server-client.js';

/**
 * Opens the data folder, and serves the data routes from it through memory, with no listener. So a
 * command has one way of working, and prints the same with a server and without.
 */
export async function withFolderClient<T>(
  config: Config,
  work: (client: ServerClient) => Promise<T>,
): Promise<T> {
  const log = quietLogger(config);
  const core = await openCore(config, log);
  const stopping = new AbortController();
  try {
    const app = fastify();
    app.removeAllContentTypeParsers();
    app.addContentTypeParser('*', (_request, _body, done) => done(null));
    // Whoever can open the folder can read all of it anyway.
    app.addHook('onRequest', (request, _reply, done) => {
      request.identity = { user: SUPERUSER, roleId: RoleId.superuser };
      done();
    });
    app.setErrorHandler((error: FastifyError, _request, reply) => {
      const { status, body } = toHttpError(error);
      if (status === 500) log.error({ err: error }, 'a request failed');
      void reply.code(status).type('application/json').send(body);
    });
    // The rest of the services belong to the listeners, and no data route uses them.
    const services = {
      ...core,
      config: { ...config, enable_influx: true },
      log,
      stopping: stopping.signal,
    };
    addApiRoutes(app, services as unknown as Services);
    await app.ready();

    const connect = (): Promise<ReturnType<typeof duplexPair>[0]> => {
      const [ours, theirs] = duplexPair();
      ours.on('close', () => theirs.destroy());
      // What the server wrote before it hung up must still be read.
      theirs.on('close', () => ours.push(null));
      app.server.emit('connection', theirs);
      return Promise.resolve(ours);
    };
    return await work(new ServerClient({ url: 'http://localhost', connect }));
  } finally {
    stopping.abort();
    await core.folder.close();
  }
}
