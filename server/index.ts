import { type Logger, pino } from 'pino';
import { resolveConfig } from './config/resolve.js';
import type { Config, ConfigInput } from './config/schema.js';
import { type RunningServer, runServer } from './runtime.js';

export type { Config, ConfigInput, RunningServer };

export interface ServerOptions {
  /** The keys of `sydradb.toml`. No file and no environment variable is read. */
  readonly config?: ConfigInput;
  /** By default, JSON lines go to standard output. */
  readonly logger?: Logger;
}

/** Starts a server in this process, and resolves once both of its ports take connections. */
export async function startServer(options: ServerOptions = {}): Promise<RunningServer> {
  const config = resolveConfig([{ origin: 'config', values: options.config ?? {} }]);
  return runServer(config, options.logger ?? pino({ level: config.log_level }));
}
