import type { Random } from '../random.js';
import { type Activity, demand, rowsOf } from './activity.js';
import type { Clients } from './server.js';

const ACCOUNTS = 20;
/** Each client's queue has its last so many transfers, and each of those is a series of its own. */
const QUEUE_LENGTH = 10;

/** Transactions that each update two rows, insert two, and delete one. */
export class Transfers implements Activity {
  readonly name = 'transactions';
  readonly clientCount = 2;
  readonly periodMs = 40;
  readonly setUp = `
    CREATE TABLE accounts (id int PRIMARY KEY, balance bigint);
    INSERT INTO accounts SELECT id, 0 FROM generate_series(1, ${ACCOUNTS}) id;
    CREATE TABLE transfers (time timestamptz, client int, n int, payer int, payee int, amount int) WITH (tags = 'client');
    CREATE TABLE queue (client int, n int, PRIMARY KEY (client, n))`;
  acknowledged = 0;
  /** For each client, the number of its last transfer that is known to have been made. */
  readonly #last = [0, 0];
  readonly #random: Random;

  constructor(random: Random) {
    this.#random = random;
  }

  async step({ sql }: Clients, client: number): Promise<void> {
    const n = this.#last[client] + 1;
    // Each takes its accounts in ascending order, so none deadlocks.
    const payer = 1 + this.#random.below(ACCOUNTS - 1);
    const payee = payer + 1 + this.#random.below(ACCOUNTS - payer);
    const amount = this.#random.below(200) - 100;
    for (const statement of [
      'BEGIN',
      `UPDATE accounts SET balance = balance - (${amount}) WHERE id = ${payer}`,
      `UPDATE accounts SET balance = balance + (${amount}) WHERE id = ${payee}`,
      `INSERT INTO transfers VALUES (now(), ${[client, n, payer, payee, amount].join()})`,
      `INSERT INTO queue VALUES (${client}, ${n})`,
      `DELETE FROM queue WHERE client = ${client} AND n = ${n - QUEUE_LENGTH}`,
      'COMMIT',
    ]) {
      await sql.query(statement);
    }
    this.#last[client] = n;
    this.acknowledged++;
  }

  async check(clients: Clients): Promise<void> {
    for (const [client, last] of this.#last.entries()) {
      const summary = (table: string): Promise<number[][]> =>
        rowsOf(
          clients,
          `SELECT count(*), count(DISTINCT n), coalesce(max(n), 0), coalesce(min(n), 1) FROM ${table} WHERE client = ${client}`,
        );
      const [made] = await summary('transfers');
      const count = made[0];
      // The one that was under way may have been made.
      demand(count === last || count === last + 1, `${count} transfers are left of ${last}`);
      demand(
        made.join() === [count, count, count, 1].join(),
        `the transfers have gaps: ${made.join()}`,
      );
      const [queued] = await summary('queue');
      const length = Math.min(count, QUEUE_LENGTH);
      const expected = [length, length, count, count - length + 1].join();
      demand(queued.join() === expected, `a queue is ${queued.join()}, not ${expected}`);
      this.#last[client] = count;
    }
    const wrong = await rowsOf(
      clients,
      `SELECT id FROM (
         SELECT id, balance FROM accounts
         UNION ALL SELECT payer, amount FROM transfers UNION ALL SELECT payee, -amount FROM transfers
       ) entries GROUP BY id HAVING sum(balance) <> 0`,
    );
    demand(wrong.length === 0, `accounts ${wrong.join()} differ from their transfers`);
  }
}
