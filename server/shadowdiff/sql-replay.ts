import type pg from 'pg';
import { readUserFile } from '../config/user-file.js';
import {
  type Comparison,
  type Observation,
  observe,
  type Replay,
  type ReplayOptions,
} from './comparison.js';
import { answerOf, connectAsText, type SqlCase } from './sql-answer.js';
import { splitStatements } from './sql-statements.js';

const NAME_CHARACTERS = 48;

/** A file is one replay: its statements run in order, on one connection to each server. */
export function sqlReplays(path: string, options: ReplayOptions): Replay[] {
  const statements = splitStatements(readUserFile(path, 'the fixtures'));
  const replay = async (): Promise<Comparison[]> => {
    const sides = [options.expected, options.actual].map((url) => new Side(url, options.timeoutMs));
    const comparisons: Comparison[] = [];
    for (const { sql, line, isOrdered } of statements) {
      const asked = { sql, rowsort: options.anyOrder || !isOrdered, ignored: options.ignored };
      const [expected, actual] = await Promise.all(sides.map((side) => side.ask(asked)));
      const words = sql.replace(/\s+/g, ' ');
      const name = `${path}:${line} ${words.length > NAME_CHARACTERS ? `${words.slice(0, NAME_CHARACTERS)}…` : words}`;
      comparisons.push({ name, expected, actual });
    }
    await Promise.all(sides.map((side) => side.close()));
    return comparisons;
  };
  return statements.length === 0 ? [] : [replay];
}

/** One server's connection. Once it is lost, the rest of the file fails, since its state is gone. */
class Side {
  private readonly connecting: Promise<pg.Client>;

  constructor(
    url: URL,
    private readonly timeoutMs: number,
  ) {
    this.connecting = connectAsText({
      connectionString: url.href,
      connectionTimeoutMillis: timeoutMs,
    }).then(async (client) => {
      // Servers differ in their default zone, and times are compared as text.
      await answerOf(client, { sql: "SET TimeZone = 'UTC'", rowsort: false });
      return client;
    });
  }

  async ask(asked: SqlCase): Promise<Observation> {
    // Connecting is no part of a statement's time.
    await this.connecting.catch(() => undefined);
    return observe(
      async () => {
        const client = await this.connecting;
        const late = new Error(`no answer within ${this.timeoutMs} ms`);
        const timer = setTimeout(() => client.connection.stream.destroy(late), this.timeoutMs);
        return answerOf(client, asked).finally(() => clearTimeout(timer));
      },
      (answer) => answer,
    );
  }

  async close(): Promise<void> {
    await this.connecting.then(
      (client) => client.end(),
      () => undefined,
    );
  }
}
