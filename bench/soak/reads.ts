import type { Random } from '../random.js';
import { type Activity, demand, rowsOf } from './activity.js';
import type { Clients } from './server.js';

/** Each gives no rows, at whatever moment it runs. */
const BREACHES = {
  'money is made or lost': 'SELECT sum(balance) FROM accounts HAVING sum(balance) <> 0',
  'a write is seen in one table alone':
    'SELECT 1 WHERE (SELECT count(*) FROM cpu) <> (SELECT count(*) FROM mem)',
  'a series lacks a row that another has': `SELECT 1 WHERE
    (SELECT max(time) FROM cpu WHERE host = 'h0') <> (SELECT max(time) FROM mem WHERE host = 'h99')`,
  'the view differs from its query': `
    SELECT time_bucket('1 hour', time), count(*), sum(v) FROM cpu GROUP BY 1 EXCEPT TABLE cpu_hourly`,
  'a background job has failed': "SELECT * FROM sydra_job_runs WHERE outcome = 'failed'",
};

/** Queries that run beside the writes. */
export class Reads implements Activity {
  readonly name = 'queries';
  readonly clientCount = 2;
  readonly periodMs = 200;
  readonly setUp = '';
  acknowledged = 0;
  readonly #random: Random;

  constructor(random: Random) {
    this.#random = random;
  }

  async step(clients: Clients): Promise<void> {
    await this.#ask(clients, this.#random.pick(Object.entries(BREACHES)));
    this.acknowledged++;
  }

  async check(clients: Clients): Promise<void> {
    for (const breach of Object.entries(BREACHES)) await this.#ask(clients, breach);
  }

  async #ask(clients: Clients, [breach, text]: [string, string]): Promise<void> {
    const rows = await rowsOf(clients, text);
    demand(rows.length === 0, `${breach}: ${JSON.stringify(rows.slice(0, 3))}`);
  }
}
