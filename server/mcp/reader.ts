import type { FastifyReply, FastifyRequest } from 'fastify';
import { valueAt } from '../../catalog/vector.js';
import type { Session } from '../../query/session/session.js';
import { Command, type Language } from '../api/command/run-command.js';
import { batchesOf } from '../api/command/run-sql.js';
import { Clock } from '../api/json/times.js';
import { RequestClient } from '../http/request-client.js';
import { newSession } from '../http/request-session.js';
import type { Services } from '../http/services.js';
import { MCP_LIMITS } from './limits.js';

/** The request that a tool is called in. */
export interface Caller {
  readonly services: Services;
  readonly request: FastifyRequest;
  readonly reply: FastifyReply;
}

export interface Table {
  readonly columns: readonly { readonly name: string; readonly type: string }[];
  /** Each value as psql shows it. */
  readonly rows: readonly (readonly (string | null)[])[];
  /** Whether there were more rows. */
  readonly truncated: boolean;
}

/** Runs one tool's queries with the caller's rights, in a session that can change nothing. */
export class Reader {
  private constructor(
    readonly session: Session,
    private readonly signal: AbortSignal,
  ) {}

  static async use<T>(
    { services, request, reply }: Caller,
    database: string,
    work: (reader: Reader) => Promise<T> | T,
  ): Promise<T> {
    const client = new RequestClient(reply);
    const session = newSession(services.engine, request.identity, {
      database,
      client,
      protocol: 'mcp',
      onlyReads: true,
    });
    const { timeoutMs } = MCP_LIMITS;
    const timer = setTimeout(
      () => client.cancel(`a tool may run for at most ${timeoutMs / 1000} seconds`),
      timeoutMs,
    );
    try {
      return await work(new Reader(session, client.signal));
    } finally {
      clearTimeout(timer);
      session.close();
    }
  }

  async query(text: string, maxRows: number, language: Language = 'sql'): Promise<Table> {
    const { session, signal } = this;
    const command = new Command({ session, clock: new Clock(), signal });
    try {
      const outcome = await command.start(language, text, []);
      const types = (outcome.rows?.columns ?? []).map(({ type }) => type);
      const columns = (outcome.rows?.columns ?? []).map(({ name, type }) => ({
        name,
        type: type.displayName,
      }));
      const context = session.context();
      const rows: (string | null)[][] = [];
      let length = 0;
      for await (const batch of batchesOf(outcome.rows)) {
        for (let row = 0; row < batch.rowCount; row++) {
          if (rows.length === maxRows) return { columns, rows, truncated: true };
          const cells = types.map((type, i) => {
            const value = valueAt(batch.columns[i], row);
            return value === null ? null : type.format(value, context);
          });
          length += JSON.stringify(cells).length;
          if (length > MCP_LIMITS.answerLength) return { columns, rows, truncated: true };
          rows.push(cells);
        }
      }
      return { columns, rows, truncated: false };
    } finally {
      command.end();
    }
  }
}
