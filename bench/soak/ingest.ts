import { type Activity, demand, postLines, rowsOf } from './activity.js';
import type { Clients } from './server.js';

const TABLES = ['cpu', 'mem'];
const HOSTS = 250;
/** Each batch has a minute of its own, so ten minutes of them fill a few partitions. */
const BATCH_MS = 60_000;
const START_MS = Date.UTC(2020, 0, 1);

const valueOf = (batch: number, host: number): number => (batch * 31 + host * host) % 1000;

function sumOf(batch: number): number {
  let sum = 0;
  for (let host = 0; host < HOSTS; host++) sum += valueOf(batch, host);
  return sum;
}

/** Batches of line protocol that each span two tables, one of them under an incremental view. */
export class Ingest implements Activity {
  readonly name = 'rows ingested';
  readonly clientCount = 3;
  readonly periodMs = 75;
  readonly setUp = `
    ${TABLES.map((table) => `CREATE TABLE ${table} (time timestamptz, host text, v bigint, PRIMARY KEY (host, time))`).join(';')};
    CREATE MATERIALIZED VIEW cpu_hourly WITH (refresh = 'incremental') AS
      SELECT time_bucket('1 hour', time) AS hour, count(*) AS n, sum(v) AS total FROM cpu GROUP BY 1`;
  acknowledged = 0;
  #sent = 0;
  /** The batches that have been acknowledged, or found after a kill. Any other must stay away. */
  readonly #kept = new Set<number>();
  #checkedUpTo = 0;

  async step(clients: Clients): Promise<void> {
    const batch = this.#sent++;
    const lines = TABLES.flatMap((table) =>
      Array.from(
        { length: HOSTS },
        (_, host) =>
          `${table},host=h${host} v=${valueOf(batch, host)}i ${START_MS + batch * BATCH_MS}`,
      ),
    );
    await postLines(clients, lines);
    this.#kept.add(batch);
    this.acknowledged += lines.length;
  }

  async check(clients: Clients): Promise<void> {
    for (const table of TABLES) {
      const text = `SELECT time_bucket('1 minute', time), count(*), sum(v) FROM ${table} GROUP BY 1`;
      const rows = await rowsOf(clients, text);
      for (const [timeMs, count, sum] of rows) {
        const batch = (timeMs - START_MS) / BATCH_MS;
        demand(count === HOSTS && sum === sumOf(batch), `batch ${batch} is not whole in ${table}`);
        if (table === TABLES[0] && batch >= this.#checkedUpTo) this.#kept.add(batch);
        demand(this.#kept.has(batch), `batch ${batch} has turned up in ${table}`);
      }
      const lost = this.#kept.size - rows.length;
      demand(lost === 0, `${lost} acknowledged batches are missing from ${table}`);
    }
    this.#checkedUpTo = this.#sent;
  }
}
