/** A temporary folder and the server process that works in it, removed together. */
import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import os from 'node:os';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';

export const LOOPBACK = '127.0.0.1';

const POLL_MS = 10;
const START_TIMEOUT_MS = 60_000;
const STOP_TIMEOUT_MS = 60_000;
const SHOWN_LOG_CHARACTERS = 2000;

export interface Account {
  readonly uid: number;
  readonly gid: number;
}

export class Sandbox {
  static readonly #open = new Set<Sandbox>();

  static {
    // The last resort, for an uncaught exception: nothing can be awaited any more.
    process.on('exit', () => {
      for (const sandbox of Sandbox.#open) {
        sandbox.kill();
        sandbox.#remove();
      }
    });
  }

  /** Makes a sandbox for `start`, and closes it if `start` fails. */
  static async open<T>(start: (sandbox: Sandbox) => Promise<T>, account?: Account): Promise<T> {
    const sandbox = new Sandbox(account);
    try {
      return await start(sandbox);
    } catch (error) {
      await sandbox.close();
      throw error;
    }
  }

  static async closeAll(): Promise<void> {
    await Promise.all([...Sandbox.#open].map((sandbox) => sandbox.close()));
  }

  readonly folder = fs.mkdtempSync(path.join(os.tmpdir(), 'sydradb-sandbox-'));
  readonly dataFolder = path.join(this.folder, 'data');
  readonly #logFile = path.join(this.folder, 'log');
  readonly #account: Account | undefined;
  #child: ChildProcess | undefined;
  #stopSignal: NodeJS.Signals = 'SIGTERM';
  /** Resolves to the exit code, the fatal signal, or the reason why the program didn't start. */
  #ended: Promise<number | string> = Promise.resolve(0);
  #isRunning = false;

  private constructor(account: Account | undefined) {
    this.#account = account;
    Sandbox.#open.add(this);
    if (account) fs.chownSync(this.folder, account.uid, account.gid);
  }

  /** Starts a program with a bare environment, so that only `args` configure it. */
  spawn(program: string, args: readonly string[], stopSignal: NodeJS.Signals = 'SIGTERM'): void {
    const log = fs.openSync(this.#logFile, 'w');
    const child = spawn(program, args, {
      ...this.#account,
      cwd: this.folder,
      env: { PATH: process.env.PATH, HOME: this.folder, TZ: 'UTC' },
      stdio: ['ignore', log, log],
    });
    fs.closeSync(log);
    this.#child = child;
    this.#stopSignal = stopSignal;
    this.#isRunning = true;
    this.#ended = new Promise<number | string>((resolve) => {
      child.on('error', (error) => resolve(error.message));
      child.on('exit', (code, signal) => resolve(code ?? String(signal)));
    }).finally(() => {
      this.#isRunning = false;
    });
  }

  /** Runs a program to its end. */
  async run(program: string, args: readonly string[]): Promise<void> {
    this.spawn(program, args);
    const outcome = await this.#ended;
    if (outcome !== 0) throw this.#failure(`${program} ended with ${outcome}`);
  }

  /** Polls until the condition holds. Fails, with the log's end, if the server dies first. */
  async waitFor(
    what: string,
    timeoutMs: number,
    holds: () => boolean | Promise<boolean>,
  ): Promise<void> {
    const deadlineMs = performance.now() + timeoutMs;
    while (!(await holds())) {
      if (!this.#isRunning)
        throw this.#failure(`the server ended with ${await this.#ended} before ${what}`);
      if (performance.now() > deadlineMs)
        throw this.#failure(`waited ${timeoutMs / 1000} s for ${what}`);
      await sleep(POLL_MS);
    }
  }

  /** Repeats `probe` until it succeeds. */
  waitUntilReady(probe: () => Promise<unknown>): Promise<void> {
    return this.waitFor('its first answer', START_TIMEOUT_MS, () =>
      probe().then(
        () => true,
        () => false,
      ),
    );
  }

  /** The files under the data folder, by relative path. A sparse file's holes don't count. */
  dataFiles(): { name: string; sizeBytes: number }[] {
    const list = (folder: string): { name: string; sizeBytes: number }[] =>
      entriesOf(path.join(this.dataFolder, folder)).flatMap((entry) => {
        const name = path.join(folder, entry);
        const stats = fs.lstatSync(path.join(this.dataFolder, name), { throwIfNoEntry: false });
        if (stats?.isDirectory()) return list(name);
        return stats ? [{ name, sizeBytes: Math.min(stats.size, stats.blocks * 512) }] : [];
      });
    return list('');
  }

  dataBytes(): number {
    return this.dataFiles().reduce((total, file) => total + file.sizeBytes, 0);
  }

  /** Linux's high-water mark for the process and its threads; undefined on other systems. */
  peakResidentBytes(): number | undefined {
    const statusFile = `/proc/${this.#child?.pid}/status`;
    if (!fs.existsSync(statusFile)) return undefined;
    const match = /^VmHWM:\s*(\d+) kB$/m.exec(fs.readFileSync(statusFile, 'utf8'));
    return match ? Number(match[1]) * 1024 : undefined;
  }

  /** Ends the program with no warning. */
  kill(): void {
    this.#child?.kill('SIGKILL');
  }

  /** Stops the program, and keeps the folder. */
  async halt(): Promise<void> {
    if (this.#child?.killed === false) this.#child.kill(this.#stopSignal);
    const killer = setTimeout(() => this.kill(), STOP_TIMEOUT_MS);
    await this.#ended;
    clearTimeout(killer);
  }

  async close(): Promise<void> {
    await this.halt();
    this.#remove();
  }

  #remove(): void {
    fs.rmSync(this.folder, { recursive: true, force: true, maxRetries: 5 });
    Sandbox.#open.delete(this);
  }

  #failure(message: string): Error {
    const log = fs.readFileSync(this.#logFile, 'utf8').slice(-SHOWN_LOG_CHARACTERS);
    return new Error(`${message}; its log ends:\n${log}`);
  }
}

/** A running server may remove a folder while it is being listed. */
function entriesOf(folder: string): string[] {
  try {
    return fs.readdirSync(folder);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ENOENT') return [];
    throw error;
  }
}

/** Distinct loopback ports that were free a moment ago. */
export async function freePorts(count: number): Promise<number[]> {
  const listeners = Array.from({ length: count }, () => createServer().listen(0, LOOPBACK));
  await Promise.all(listeners.map((listener) => once(listener, 'listening')));
  const ports = listeners.map((listener) => (listener.address() as AddressInfo).port);
  await Promise.all(listeners.map((listener) => once(listener.close(), 'close')));
  return ports;
}

export function isOnPath(program: string): boolean {
  const folders = process.env.PATH?.split(path.delimiter) ?? [];
  return folders.some((folder) => fs.existsSync(path.join(folder, program)));
}
