/** Asks any PostgreSQL server a statement, and writes its answer as lines that can be compared. */
import { isUtf8 } from 'node:buffer';
import pg from 'pg';

/** Text that could be taken for NULL, a blank line, a tag, a cell's edge or a quoted cell. */
const NEEDS_QUOTES = /^$|^NULL$|^["\s]|^=>|\s$|[|\p{Cc}\u2028\u2029]/u;

export interface SqlCase {
  readonly sql: string;
  /** Whether the rows come in no order, so that their lines are sorted. */
  readonly rowsort: boolean;
  /** The data of a COPY FROM, a message at a time. */
  readonly input?: readonly Buffer[];
  /** Columns whose values are not compared. */
  readonly ignored?: readonly string[];
}

export interface SqlAnswer {
  readonly lines: string[];
  /** The command tag, or `ERROR` and a SQLSTATE. */
  readonly status: string;
  /** An error's, which is shown but never compared. */
  readonly message?: string;
}

type Result = pg.QueryArrayResult<(string | null)[]>;

/** The parts of `pg` that COPY needs, which its types leave out. */
interface CopyConnection {
  sendCopyFromChunk(chunk: Buffer): void;
  endCopyFrom(): void;
}

/** Values stay the text that the server sent. */
export async function connectAsText(config: pg.ClientConfig): Promise<pg.Client> {
  const client = new pg.Client({
    ...config,
    types: { getTypeParser: () => (text: string) => text },
  });
  // A statement that is under way, or the next one, fails with it too.
  client.on('error', () => undefined);
  await client.connect();
  return client;
}

/** Runs a statement that may be a COPY. It is sent `input`, and what it sends is in `copied`. */
export function queryWithCopy(
  client: pg.Client,
  text: string,
  input: readonly Buffer[] = [],
): Promise<Result & { copied: Buffer[] }> {
  const copied: Buffer[] = [];
  return new Promise((resolve, reject) => {
    const config: pg.QueryArrayConfig = { text, rowMode: 'array' };
    const query = new pg.Query(config, (error, result) =>
      error ? reject(error) : resolve(Object.assign(result as unknown as Result, { copied })),
    );
    client.query(
      Object.assign(query, {
        handleCopyData: ({ chunk }: { chunk: Buffer }) => copied.push(Buffer.from(chunk)),
        handleCopyInResponse(connection: CopyConnection) {
          for (const chunk of input) connection.sendCopyFromChunk(chunk);
          connection.endCopyFrom();
        },
      }),
    );
  });
}

/** Fails only if the server gave no answer. */
export async function answerOf(
  client: pg.Client,
  { sql, rowsort, input, ignored = [] }: SqlCase,
): Promise<SqlAnswer> {
  // A result of `pg` keeps only a tag's first word, so the tag is read from the connection.
  let tag = 'EMPTY';
  const keepTag = ({ text }: { text: string }): string => (tag = text);
  client.connection.on('commandComplete', keepTag);
  try {
    const result = await queryWithCopy(client, sql, input);
    if (Array.isArray(result)) throw new Error(`a case must hold one statement: ${sql}`);
    const header = result.fields.map((field) => `${formatCell(field.name)}:${field.dataTypeID}`);
    const isIgnored = result.fields.map(({ name }) => ignored.includes(name));
    const rows = result.rows.map(
      (row) =>
        row.map((cell, i) => (isIgnored[i] ? '(ignored)' : formatCell(cell))).join(' | ') ||
        '=> ROW',
    );
    const isTagImplied = rows.length > 0 && tag === `SELECT ${rows.length}`;
    const lines = [
      ...(header.length > 0 ? [header.join(' | ')] : []),
      ...(rowsort ? rows.sort() : rows),
      ...result.copied.map(formatCopied),
      ...(isTagImplied ? [] : [`=> ${tag}`]),
    ];
    return { lines, status: tag };
  } catch (error) {
    if (!(error instanceof pg.DatabaseError)) throw error;
    // Binary data has no lines.
    const context = /binary/.test(sql) ? '' : (error.where ?? '');
    const [where = ''] = /, line \d+(, column \w+)?/.exec(context) ?? [];
    const status = `ERROR ${error.code}`;
    return { lines: [`=> ${status}${where}`], status, message: error.message };
  } finally {
    client.connection.off('commandComplete', keepTag);
  }
}

function formatCell(text: string | null): string {
  if (text === null) return 'NULL';
  if (!NEEDS_QUOTES.test(text)) return text;
  return JSON.stringify(text).replace(
    /[\u2028\u2029]/g,
    (mark) => `\\u${mark.charCodeAt(0).toString(16)}`,
  );
}

function formatCopied(bytes: Buffer): string {
  if (bytes.includes(0) || !isUtf8(bytes)) return `>x ${bytes.toString('hex')}`;
  return `> ${JSON.stringify(bytes.toString())}`;
}
