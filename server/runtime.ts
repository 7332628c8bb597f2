import { once } from 'node:events';
import type { AddressInfo, Server } from 'node:net';
import type { FastifyInstance } from 'fastify';
import type { Logger } from 'pino';
import { messageOf, SqlState, SydraError } from '../catalog/errors.js';
import { Access } from './access/access.js';
import { acceptTls, loadTls } from './access/tls.js';
import type { Config } from './config/schema.js';
import { openCore } from './embedded/core.js';
import { createHttpApp } from './http/http-app.js';
import { PgListener } from './pgwire/pg-listener.js';
import { VERSION } from './version.js';

/** How long requests and statements that are under way may take to finish at shutdown. */
const DRAIN_MS = 5000;
const IDLE_SWEEP_MS = 50;

export interface RunningServer {
  /** The ports that were bound, which differ from the configured ones where those are 0. */
  readonly httpPort: number;
  readonly pgPort: number;
  /** Finishes the work under way, flushes, and frees the ports and the data folder. */
  stop(): Promise<void>;
}

/** Wires the store, the query engine and both listeners together. */
export async function runServer(config: Config, log: Logger): Promise<RunningServer> {
  const tls = loadTls(config);
  const core = await openCore(config, log);
  const { folder, store, engine } = core;
  const listeners: (() => Promise<void>)[] = [];
  const shutdown = new AbortController();
  const stop = async (): Promise<void> => {
    shutdown.abort();
    await Promise.allSettled(listeners.map((close) => close()));
    await folder.close();
  };

  try {
    const access = await Access.open(config, store);
    const http = createHttpApp({
      config,
      access,
      tls,
      ...core,
      log,
      stopping: shutdown.signal,
    });
    const pg = new PgListener(engine, access, tls, log);
    if (tls !== null) acceptTls(http.server, tls);
    listeners.push(
      () => closeHttp(http),
      () => pg.close(DRAIN_MS),
    );

    await http.ready();
    const pgPort = await listen(pg.server, config, 'pg_port', log);
    const httpPort = await listen(http.server, config, 'http_port', log);
    const host = reachableHost(config.host);
    const url = `${tls?.required ? 'https' : 'http'}://${host.includes(':') ? `[${host}]` : host}:${httpPort}`;
    folder.lock.advertise(url);
    log.info(
      { httpPort, pgPort, dataDir: folder.path },
      `SydraDB ${VERSION} is ready: HTTP at ${url}, SQL with psql -h ${host} -p ${pgPort}` +
        (access.hasCredentials ? ' -U sydra' : ''),
    );

    let stopping: Promise<void> | undefined;
    return { httpPort, pgPort, stop: () => (stopping ??= stop()) };
  } catch (error) {
    await stop();
    throw error;
  }
}

async function listen(
  server: Server,
  config: Config,
  key: 'http_port' | 'pg_port',
  log: Logger,
): Promise<number> {
  const [host, port] = [config.host, config[key]];
  try {
    await once(server.listen({ host, port, backlog: 1024 }), 'listening');
  } catch (error) {
    const inUse = (error as NodeJS.ErrnoException).code === 'EADDRINUSE';
    const message = inUse
      ? `port ${port} on ${host} is in use; stop what uses it, or set ${key}`
      : `could not listen on ${host} at ${key} ${port}: ${messageOf(error)}`;
    throw new SydraError(SqlState.objectInUse, message, { cause: error });
  }
  // Such as running out of descriptors while accepting, which must not end the process.
  server.on('error', (err) => log.error({ err }, 'a listener failed to accept a connection'));
  return (server.address() as AddressInfo).port;
}

async function closeHttp(app: FastifyInstance): Promise<void> {
  const { server } = app;
  // A kept-alive connection goes idle when its answer is done, and nothing else would close it.
  const sweeper = setInterval(() => server.closeIdleConnections(), IDLE_SWEEP_MS);
  let deadline: NodeJS.Timeout | undefined;
  await new Promise((resolve) => {
    server.close(resolve);
    deadline = setTimeout(resolve, DRAIN_MS);
  });
  server.closeAllConnections();
  clearInterval(sweeper);
  clearTimeout(deadline);
}

function reachableHost(host: string): string {
  return { '0.0.0.0': '127.0.0.1', '::': '::1' }[host] ?? host;
}
