/** A SydraDB process that is killed and started again on one data folder. */
import { setTimeout as sleep } from 'node:timers/promises';
import type pg from 'pg';
import { findLockHolder } from '../../storage/files/folder-lock.js';
import { HttpClient } from '../servers/http-client.js';
import { freePorts, LOOPBACK, type Sandbox } from '../servers/sandbox.js';
import { connect } from '../servers/sql-client.js';
import { COMMAND } from '../servers/sydradb.js';

/** Small enough for a flush every few seconds, so that kills fall within flushes and merges. */
const MEMTABLE_BYTES = 2 * 1024 * 1024;

/**
 * With gigabytes to spare, V8 takes minutes to decide how much garbage to keep, and resident memory
 * climbs meanwhile. Under a cap it settles at once, and a leak ends the process.
 */
export const HEAP_MIB = 256;

/** One connection of each kind. */
export interface Clients {
  readonly http: HttpClient;
  readonly sql: pg.Client;
}

export class SoakServer {
  /** From the moment of the kill, a failed request is no fault of the server's. */
  isKilled = false;
  readonly #sandbox: Sandbox;
  readonly #ports: readonly number[];
  readonly #ended: Promise<unknown>;
  readonly #opened: Clients[] = [];

  private constructor(sandbox: Sandbox, ports: readonly number[], fsync: string) {
    this.#sandbox = sandbox;
    this.#ports = ports;
    this.#ended = sandbox
      .run(process.execPath, [
        `--max-old-space-size=${HEAP_MIB}`,
        ...[COMMAND, 'serve', '--data-dir', sandbox.dataFolder, '--fsync', fsync],
        ...['--http-port', String(ports[0]), '--pg-port', String(ports[1])],
        ...['--memtable-max-bytes', String(MEMTABLE_BYTES)],
      ])
      .catch(() => undefined);
  }

  /** Resolves once it holds the folder, which is when its recovery begins. */
  static async start(sandbox: Sandbox, fsync: string): Promise<SoakServer> {
    const server = new SoakServer(sandbox, await freePorts(2), fsync);
    await sandbox.waitFor('its lock', 60_000, () => server.#holdsFolder());
    return server;
  }

  async ready(): Promise<void> {
    const http = new HttpClient(this.#ports[0]);
    await this.#sandbox.waitUntilReady(() => http.get('/health')).finally(() => http.close());
  }

  async connect(): Promise<Clients> {
    const [httpPort, port] = this.#ports;
    const sql = await connect({ host: LOOPBACK, port, user: 'sydra', database: 'sydra' });
    const clients = { http: new HttpClient(httpPort), sql };
    this.#opened.push(clients);
    return clients;
  }

  async kill(afterMs = 0): Promise<void> {
    await sleep(afterMs);
    if (!this.#holdsFolder()) throw new Error('the server ended by itself');
    this.isKilled = true;
    this.#sandbox.kill();
    await this.#ended;
    await Promise.allSettled(this.#opened.flatMap(({ http, sql }) => [http.close(), sql.end()]));
  }

  #holdsFolder(): boolean {
    return findLockHolder(this.#sandbox.dataFolder) !== undefined;
  }
}

/** Runs `sydradb verify`, which fails on any damage. */
export function verifyData(sandbox: Sandbox): Promise<void> {
  return sandbox.run(process.execPath, [COMMAND, 'verify', sandbox.dataFolder]);
}
