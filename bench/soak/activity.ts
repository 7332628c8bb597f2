import type { Clients } from './server.js';

/** One kind of work, which remembers what the server has acknowledged of it. */
export interface Activity {
  /** What it counts. */
  readonly name: string;
  readonly acknowledged: number;
  /** How many clients do it at once, and how often each does. */
  readonly clientCount: number;
  readonly periodMs: number;
  readonly setUp: string;
  step(clients: Clients, client: number): Promise<void>;
  /** Raises if the server, at rest after a kill, does not hold what it must. */
  check(clients: Clients): Promise<void>;
}

export async function rowsOf({ sql }: Clients, text: string): Promise<number[][]> {
  return (await sql.query<number[]>({ text, rowMode: 'array' })).rows;
}

export function demand(holds: boolean, failure: string): asserts holds {
  if (!holds) throw new Error(failure);
}

export function postLines({ http }: Clients, lines: readonly string[]): Promise<string> {
  return http.post('/write?precision=ms', Buffer.from(lines.join('\n')));
}
