import { type Logger, pino } from 'pino';
import { RoleId } from '../catalog/role.js';
import { DEFAULT_DATABASE } from '../catalog/table.js';
import { resolveConfig } from './config/resolve.js';
import type { Config, ConfigInput } from './config/schema.js';
import { openCore } from './embedded/core.js';
import { type Database, databaseIn, type QueryResult } from './embedded/database.js';
import { quietLogger } from './embedded/quiet-logger.js';
import type { Samples } from './embedded/samples.js';
import { checked, DATABASE_NAME } from './http/parameters.js';
import { type RunningServer, runServer } from './runtime.js';

export type { Config, ConfigInput, Database, QueryResult, RunningServer, Samples };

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

export interface DatabaseOptions {
  /** As for a server, whose keys for listeners have no effect here. */
  readonly config?: ConfigInput;
  /** Which database of the data folder to use, or to create. The default is `sydra`. */
  readonly database?: string;
  /** By default, warnings and errors go to standard error as JSON lines. */
  readonly logger?: Logger;
}

/** Opens a data folder in this process, with no listener. No other process can open it meanwhile. */
export async function openDatabase(options: DatabaseOptions = {}): Promise<Database> {
  const config = resolveConfig([{ origin: 'config', values: options.config ?? {} }]);
  const name = checked(DATABASE_NAME, options.database ?? DEFAULT_DATABASE, () => 'database');
  const core = await openCore(config, options.logger ?? quietLogger(config));
  try {
    await core.ingester.createDatabase(name, RoleId.superuser);
  } catch (error) {
    await core.folder.close();
    throw error;
  }
  core.scheduler.start();
  return databaseIn(core, name);
}
