import type { Logger } from 'pino';
import type { Engine } from '../../query/engine.js';
import type { Store } from '../../storage/store.js';
import type { Access } from '../access/access.js';
import type { Tls } from '../access/tls.js';
import type { Config } from '../config/schema.js';
import type { Ingester } from '../ingest/ingester.js';
import type { WriteMemory } from '../ingest/write-memory.js';
import type { Scheduler } from '../maintenance/scheduler.js';

/** What the routes work with. */
export interface Services {
  /** A reload replaces it, so a key that can be reloaded is read from here each time. */
  readonly config: Config;
  readonly access: Access;
  readonly tls: Tls | null;
  readonly store: Store;
  readonly engine: Engine;
  readonly ingester: Ingester;
  readonly writeMemory: WriteMemory;
  readonly scheduler: Scheduler;
  readonly log: Logger;
  /** Aborted when shutdown begins, so that endless answers can end. */
  readonly stopping: AbortSignal;
}
