/** Asks a server a fixture's statement, and writes the answer as a script holds it. */
import { queryWithCopy } from './copy.js';
import { isUtf8 } from 'node:buffer';
import pg from 'pg';

/** Text that could be taken for NULL, a blank line, a tag, a cell's edge or a quoted cell. */
const NEEDS_QUOTES = /^$|^NULL$|^["\s]|^=>|\s$|[|\p{Cc}\u2028\u2029]/u;

function formatCell(text) {
  if (text === null) return 'NULL';
  if (!NEEDS_QUOTES.test(text)) return text;
  return JSON.stringify(text).replace(
    /[\u2028\u2029]/g,
    (mark) => `\\u${mark.charCodeAt(0).toString(16)}`,
  );
}

/** For a server that asks for one. A script that gives a role a password makes it ask. */
export const PASSWORD = 'fixture-password';

/** Connects as user `sydra` to database `sydra`. Values stay the text that the server sent. */
export async function connect(port, { host = '127.0.0.1', password = PASSWORD } = {}) {
  const client = new pg.Client({
    host,
    port,
    user: 'sydra',
    password,
    database: 'sydra',
    ssl: false,
    types: { getTypeParser: () => (text) => text },
  });
  await client.connect();
  return client;
}

/** Few enough that values, quotes and characters are split between messages. */
const COPY_CHUNK_BYTES = 7;

function formatCopied(bytes) {
  if (bytes.includes(0) || !isUtf8(bytes)) return `>x ${bytes.toString('hex')}`;
  return `> ${JSON.stringify(bytes.toString())}`;
}

function inChunks(bytes) {
  return Array.from({ length: Math.ceil(bytes.length / COPY_CHUNK_BYTES) }, (_, i) =>
    bytes.subarray(i * COPY_CHUNK_BYTES, (i + 1) * COPY_CHUNK_BYTES),
  );
}

/** The answer's `lines`, and an error's `message`, which is shown but never compared. */
export async function answerOf(client, { sql, rowsort, place, input = Buffer.of() }) {
  // A result of `pg` keeps only a tag's first word, so the tag is read from the connection.
  let tag = 'EMPTY';
  const keepTag = (message) => (tag = message.text);
  client.connection.on('commandComplete', keepTag);
  try {
    const result = await queryWithCopy(client, sql, inChunks(input));
    if (Array.isArray(result)) throw new Error(`${place}: a case holds one statement`);
    const header = result.fields.map((field) => `${formatCell(field.name)}:${field.dataTypeID}`);
    const rows = result.rows.map((row) => row.map(formatCell).join(' | ') || '=> ROW');
    const isTagImplied = rows.length > 0 && tag === `SELECT ${rows.length}`;
    return {
      lines: [
        ...(header.length > 0 ? [header.join(' | ')] : []),
        ...(rowsort ? rows.sort() : rows),
        ...result.copied.map(formatCopied),
        ...(isTagImplied ? [] : [`=> ${tag}`]),
      ],
    };
  } catch (error) {
    if (!(error instanceof pg.DatabaseError)) throw error;
    // Binary data has no lines.
    const context = /binary/.test(sql) ? '' : (error.where ?? '');
    const [where = ''] = /, line \d+(, column \w+)?/.exec(context) ?? [];
    return { lines: [`=> ERROR ${error.code}${where}`], message: error.message };
  } finally {
    client.connection.off('commandComplete', keepTag);
  }
}
