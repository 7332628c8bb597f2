import { isUtf8 } from 'node:buffer';
import { SqlState, SydraError } from '../../../catalog/errors.js';
import { RoleId, SUPERUSER } from '../../../catalog/role.js';
import { DEFAULT_DATABASE } from '../../../catalog/table.js';
import { toJsonb } from '../../../catalog/types/jsonb.js';
import type { Value } from '../../../catalog/types/sql-type.js';
import type { Engine } from '../../../query/engine.js';
import { Session } from '../../../query/session/session.js';
import { Settings } from '../../../query/session/settings.js';
import { parseSql } from '../../../query/sql/parse.js';
import { Serial } from '../../../storage/embedded/serial.js';
import { HttpError } from '../../http/http-error.js';
import { toUtf8 } from '../../text-encoding.js';

export interface Payload {
  readonly database: string;
  readonly table: string;
  /** The webhook's. */
  readonly name: string;
  readonly body: Buffer;
}

const NEVER = new AbortController().signal;
const OVERTAKEN: readonly string[] = [SqlState.serializationFailure, SqlState.duplicateDatabase];
const MAX_ATTEMPTS = 3;

/** Keeps webhooks' payloads, in tables that it makes when they are first needed. */
export class PayloadTables {
  /** Two first payloads must not both make the table. */
  private readonly creating = new Serial();

  constructor(private readonly engine: Engine) {}

  /** Resolves once the row is committed. */
  async store({ database, table, name, body }: Payload): Promise<void> {
    const payload = toPayload(body);
    if (this.engine.store.definitions.findRelation(database, table) === undefined) {
      await this.creating.run(() => this.createBesideOthers(database, table));
    }
    const insert = `INSERT INTO ${quoted(table)} (time, name, payload) VALUES (now(), $1::text, $2::jsonb)`;
    await this.run(database, insert, [name, payload]);
  }

  /** On a cluster, another server may come first with the database, and again with the table. */
  private async createBesideOthers(database: string, table: string): Promise<void> {
    for (let attempt = 1; ; attempt++) {
      try {
        return await this.create(database, table);
      } catch (error) {
        const wasOvertaken = error instanceof SydraError && OVERTAKEN.includes(error.code);
        if (!wasOvertaken || attempt === MAX_ATTEMPTS) throw error;
      }
    }
  }

  private async create(database: string, table: string): Promise<void> {
    if (this.engine.store.definitions.findDatabase(database) === undefined)
      await this.run(DEFAULT_DATABASE, `CREATE DATABASE ${quoted(database)}`);
    const columns = 'time timestamptz NOT NULL, name text, payload jsonb';
    await this.run(
      database,
      `CREATE TABLE IF NOT EXISTS ${quoted(table)} (${columns}) WITH (tags = 'name')`,
    );
  }

  private async run(database: string, sql: string, parameters: Value[] = []): Promise<void> {
    const session = new Session(this.engine, {
      database,
      user: SUPERUSER,
      roleId: RoleId.superuser,
      backendPid: 0,
      settings: new Settings([]),
      notify: () => undefined,
    });
    try {
      const [translate] = parseSql(sql);
      await session.execute(session.prepare(translate().statement, []), parameters, NEVER);
      await session.block.finishRequest();
    } finally {
      session.close();
    }
  }
}

function quoted(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}

/** Text that `jsonb` can't hold as a document, such as a form, is kept as a JSON string. */
function toPayload(body: Buffer): string {
  const bytes = toUtf8(body);
  if (!isUtf8(bytes) || bytes.includes(0))
    throw new HttpError(400, 'bad_body', 'the body is not text, so it cannot be stored as jsonb');
  const text = bytes.toString();
  try {
    return toJsonb(text);
  } catch {
    return toJsonb(JSON.stringify(text));
  }
}
