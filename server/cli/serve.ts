import type { Config } from '../config/schema.js';
import { runServer } from '../runtime.js';
import { createLogger } from './logger.js';

/** Runs the server until SIGTERM or SIGINT. */
export async function serve(config: Config): Promise<void> {
  // The handlers stay: under `npm start`, one Ctrl-C arrives twice, and must not cut the flush short.
  const signalled = new Promise<string>((resolve) =>
    process.on('SIGTERM', resolve).on('SIGINT', resolve),
  );
  const log = await createLogger(config);
  const server = await runServer(config, log);
  log.info({ signal: await signalled }, 'stopping');
  await server.stop();
  log.info('stopped');
}
