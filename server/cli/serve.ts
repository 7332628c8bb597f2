import type { Config } from '../config/schema.js';
import { type RunningServer, runServer } from '../runtime.js';
import { steerHeapGrowth } from './heap-growth.js';
import { createLogger } from './logger.js';

/** Work to do beside a server that is ready. It must end once `stopping` is aborted. */
export type WhileRunning = (server: RunningServer, stopping: AbortSignal) => Promise<void>;

/** Runs the server until SIGTERM or SIGINT. SIGHUP reloads it with what `readConfig` gives. */
export async function serve(
  config: Config,
  whileRunning?: WhileRunning,
  readConfig?: () => Config,
): Promise<void> {
  // The handlers stay: under `npm start`, one Ctrl-C arrives twice, and must not cut the flush short.
  const signalled = new Promise<string>((resolve) =>
    process.on('SIGTERM', resolve).on('SIGINT', resolve),
  );
  const starting = createLogger(config).then(async (log) => ({
    log,
    server: await runServer(config, log, readConfig),
  }));
  // The server logs why a reload failed.
  process.on(
    'SIGHUP',
    () => void starting.then(({ server }) => server.reload()).catch(() => undefined),
  );
  const { log, server } = await starting;
  steerHeapGrowth();
  const stopping = new AbortController();
  const stopAsked = signalled.then((signal) => {
    log.info({ signal }, 'stopping');
    stopping.abort();
  });
  try {
    await Promise.all([stopAsked, whileRunning?.(server, stopping.signal)]);
  } finally {
    await server.stop();
  }
  log.info('stopped');
}
