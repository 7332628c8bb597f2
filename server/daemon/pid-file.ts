import { spawnSync } from 'node:child_process';
import { existsSync, linkSync, readFileSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { messageOf } from '../../catalog/errors.js';

/**
 * A file that holds a process id and nothing else, so that `kill $(cat …)` works. Ids are reused,
 * so a process counts as the file's daemon only if its command line ends by naming the file.
 */
export class PidFile {
  readonly path: string;
  /** The last argument of the daemon's command line. */
  readonly marker: string;

  constructor(path: string) {
    const folder = dirname(resolve(path));
    this.path = join(existsSync(folder) ? realpathSync(folder) : folder, basename(path));
    this.marker = `--sydradb-daemon=${encodeURI(this.path)}`;
  }

  /** The id in the file, whether or not that process lives. */
  recorded(): number | undefined {
    let text: string;
    try {
      text = readFileSync(this.path, 'latin1');
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === 'ENOENT') return undefined;
      throw new Error(`could not read the PID file: ${messageOf(error)}`, { cause: error });
    }
    // A crash of the machine can leave it empty.
    if (/^\s*\d{0,10}\s*$/.test(text)) return Number(text);
    throw new Error(`${this.path} is not a PID file; choose another with --pid-file`);
  }

  running(): number | undefined {
    const pid = this.recorded();
    return pid !== undefined && this.isDaemon(pid) ? pid : undefined;
  }

  isDaemon(pid: number): boolean {
    return pid > 0 && commandLineOf(pid).endsWith(` ${this.marker}`);
  }

  /** Writes this process's id, in place of a stale one. */
  claim(): void {
    const recorded = this.recorded();
    if (recorded !== undefined && recorded !== process.pid && this.isDaemon(recorded))
      throw new Error(`the server is already running, as process ${recorded} (${this.path})`);
    if (recorded !== undefined) this.release(recorded);
    // A link appears whole or not at all, and fails if another start has come first.
    const draft = `${this.path}.${process.pid}`;
    try {
      writeFileSync(draft, `${process.pid}\n`);
      linkSync(draft, this.path);
    } catch (error) {
      throw new Error(`could not write the PID file ${this.path}: ${messageOf(error)}`, {
        cause: error,
      });
    } finally {
      rmSync(draft, { force: true });
    }
  }

  /** Removes the file, unless another process has it by now. */
  release(pid: number): void {
    if (this.recorded() === pid) rmSync(this.path, { force: true });
  }
}

/** Empty for a process that is gone, or is a zombie. */
function commandLineOf(pid: number): string {
  if (existsSync('/proc/self/cmdline')) {
    try {
      return readFileSync(`/proc/${pid}/cmdline`, 'utf8').replaceAll('\0', ' ').trimEnd();
    } catch {
      return '';
    }
  }
  const { stdout, error } = spawnSync('ps', ['-ww', '-o', 'args=', '-p', String(pid)], {
    encoding: 'utf8',
  });
  if (error !== undefined)
    throw new Error(`the daemon commands need /proc or ps: ${error.message}`);
  return stdout.trimEnd();
}
