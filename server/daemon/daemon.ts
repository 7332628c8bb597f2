/** The background process that `sydradb daemon start` launches. */
import { once } from 'node:events';
import { messageOf } from '../../catalog/errors.js';
import { type Flags, loadConfig } from '../cli/options.js';
import { serve } from '../cli/serve.js';
import type { Config } from '../config/schema.js';
import { PidFile } from './pid-file.js';

/** Flags come by message, so that a secret among them does not stay in the process list. */
export interface Launch {
  readonly pidFile: string;
  readonly flags: Flags;
}

export type Outcome =
  { readonly httpPort: number; readonly pgPort: number } | { readonly error: string };

/** The launcher may have been interrupted, which is no reason to stop. */
function report(outcome: Outcome): Promise<void> {
  return new Promise((resolve) => {
    process.send?.(outcome, undefined, undefined, () => {
      if (process.connected) process.disconnect();
      resolve();
    });
  });
}

const [launch] = (await once(process, 'message')) as [Launch];
const pidFile = new PidFile(launch.pidFile);
const readConfig = (): Config => loadConfig(launch.flags);
try {
  pidFile.claim();
  try {
    await serve(readConfig(), ({ httpPort, pgPort }) => report({ httpPort, pgPort }), readConfig);
  } finally {
    pidFile.release(process.pid);
  }
} catch (error) {
  console.error(`sydradb: ${messageOf(error)}`);
  process.exitCode = 1;
  await report({ error: messageOf(error) });
}
