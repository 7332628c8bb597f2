import { spawn } from 'node:child_process';
import { closeSync, openSync } from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { messageOf } from '../../catalog/errors.js';
import { type Flags, loadConfig } from '../cli/options.js';
import { DEFAULT_CONFIG } from '../config/schema.js';
import { durationMs } from '../config/values.js';
import type { Launch, Outcome } from './daemon.js';
import { PidFile } from './pid-file.js';

const DAEMON = fileURLToPath(new URL('daemon.js', import.meta.url));
const POLL_MS = 25;
const KILL_WAIT_MS = 10_000;
/** As the Linux Standard Base has it for a service that is not running. */
const NOT_RUNNING = 3;

export interface DaemonFiles {
  readonly pidFile: string;
  readonly logFile: string;
}

export async function start({ pidFile: path, logFile }: DaemonFiles, flags: Flags): Promise<void> {
  const pidFile = new PidFile(path);
  let log: number;
  try {
    log = openSync(logFile, 'a', 0o640);
  } catch (error) {
    throw new Error(`could not open the log file: ${messageOf(error)}`, { cause: error });
  }
  const child = spawn(process.execPath, [...process.execArgv, DAEMON, pidFile.marker], {
    detached: true,
    stdio: ['ignore', log, log, 'ipc'],
  });
  closeSync(log);
  const outcome = await new Promise<Outcome>((resolve, reject) => {
    child.once('message', resolve).on('error', reject);
    child.on('close', (code, signal) =>
      resolve({
        error: `the server ended with ${signal ?? code} before it was ready; see ${logFile}`,
      }),
    );
    child.send({ pidFile: pidFile.path, flags } satisfies Launch);
  });
  child.unref();
  if ('error' in outcome) throw new Error(outcome.error);
  console.log(
    `Started process ${child.pid}: HTTP on port ${outcome.httpPort}, SQL on port ${outcome.pgPort}, log in ${logFile}`,
  );
}

export async function stop(files: DaemonFiles, flags: Flags): Promise<void> {
  const pidFile = new PidFile(files.pidFile);
  const pid = pidFile.recorded();
  if (pid === undefined) return console.log('Not running');
  if (!pidFile.isDaemon(pid)) {
    pidFile.release(pid);
    return console.log(`Not running; removed the stale ${files.pidFile}`);
  }

  const timeout = shutdownTimeout(flags);
  if (await endsAfter('SIGTERM', pidFile, pid, durationMs(timeout)))
    console.log(`Stopped process ${pid}`);
  else if (await endsAfter('SIGKILL', pidFile, pid, KILL_WAIT_MS))
    console.log(`Killed process ${pid}, which had not stopped within ${timeout}`);
  else throw new Error(`process ${pid} has not ended, even after SIGKILL`);
  pidFile.release(pid);
}

export function status(files: DaemonFiles): void {
  const pidFile = new PidFile(files.pidFile);
  const pid = pidFile.running();
  if (pid !== undefined) return console.log(`Running as process ${pid}`);
  console.log(
    pidFile.recorded() === undefined ? 'Not running' : `Not running; ${files.pidFile} is stale`,
  );
  process.exitCode = NOT_RUNNING;
}

/** A config file that has been broken since the start must not make the server unstoppable. */
function shutdownTimeout(flags: Flags): string {
  try {
    return loadConfig(flags).shutdown_timeout;
  } catch (error) {
    console.error(`sydradb: warning: ${messageOf(error)}`);
    return DEFAULT_CONFIG.shutdown_timeout;
  }
}

/** The process is identified again just before it is signalled. */
async function endsAfter(
  signal: NodeJS.Signals,
  pidFile: PidFile,
  pid: number,
  waitMs: number,
): Promise<boolean> {
  try {
    if (pidFile.isDaemon(pid)) process.kill(pid, signal);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ESRCH') throw error;
  }
  for (
    const deadlineMs = performance.now() + waitMs;
    pidFile.isDaemon(pid);
    await setTimeout(POLL_MS)
  )
    if (performance.now() > deadlineMs) return false;
  return true;
}
