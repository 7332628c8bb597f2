/** Asks a server a fixture's statement, and writes the answer as a script holds it. */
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

/** The result, with what a COPY sent as `copied`. */
function run(client, text, input) {
  const copied = [];
  return new Promise((resolve, reject) => {
    const query = new pg.Query({ text, rowMode: 'array' }, (error, result) =>
      error ? reject(error) : resolve(Object.assign(result, { copied })),
    );
    query.handleCopyData = ({ chunk }) => copied.push(formatCopied(chunk));
    query.handleCopyInResponse = (connection) => {
      for (let at = 0; at < input.length; at += COPY_CHUNK_BYTES)
        connection.sendCopyFromChunk(input.subarray(at, at + COPY_CHUNK_BYTES));
      connection.endCopyFrom();
    };
    client.query(query);
  });
}

/** The answer's `lines`, and an error's `message`, which is shown but never compared. */
export async function answerOf(client, { sql, rowsort, place, input = Buffer.of() }) {
  // A result of `pg` keeps only a tag's first word, so the tag is read from the connection.
  let tag = 'EMPTY';
  const keepTag = (message) => (tag = message.text);
  client.connection.on('commandComplete', keepTag);
  try {
    const result = await run(client, sql, input);
    if (Array.isArray(result)) throw new Error(`${place}: a case holds one statement`);
    const header = result.fields.map((field) => `${formatCell(field.name)}:${field.dataTypeID}`);
    const rows = result.rows.map((row) => row.map(formatCell).join(' | ') || '=> ROW');
    const isTagImplied = rows.length > 0 && tag === `SELECT ${rows.length}`;
    return {
      lines: [
        ...(header.length > 0 ? [header.join(' | ')] : []),
        ...(rowsort ? rows.sort() : rows),
        ...result.copied,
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
