import { pino } from 'pino';
import { startServer } from '../../dist/server/index.js';
import { clientsFor } from './clients.js';
import { temporaryFolder } from './folders.js';

/** A server in this process, on free ports, that stops with the test. Its log is in `logs`. */
export async function startTestServer(t, config = {}) {
  const logs = [];
  const logger = pino({ level: 'debug' }, { write: (line) => logs.push(JSON.parse(line)) });
  const folder = config.data_dir ?? temporaryFolder();
  const server = await startServer({
    config: { http_port: 0, pg_port: 0, ...config, data_dir: folder },
    logger,
  });
  t.teardown(() => server.stop());
  return { ...server, ...clientsFor(server), folder, logs };
}
