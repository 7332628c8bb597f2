/** Asks a server a fixture's statement, with the code of `sydradb shadowdiff`. */
import * as shared from '../../dist/server/shadowdiff/sql-answer.js';

/** For a server that asks for one. A script that gives a role a password makes it ask. */
export const PASSWORD = 'fixture-password';

/** Few enough that values, quotes and characters are split between messages. */
const COPY_CHUNK_BYTES = 7;

/** Connects as user `sydra` to database `sydra`. */
export function connect(port, { host = '127.0.0.1', password = PASSWORD } = {}) {
  return shared.connectAsText({
    host,
    port,
    user: 'sydra',
    password,
    database: 'sydra',
    ssl: false,
  });
}

/** The answer's `lines` as a script holds them, and an error's `message`. */
export function answerOf(client, { sql, rowsort, input = Buffer.of() }) {
  const chunks = Array.from({ length: Math.ceil(input.length / COPY_CHUNK_BYTES) }, (_, i) =>
    input.subarray(i * COPY_CHUNK_BYTES, (i + 1) * COPY_CHUNK_BYTES),
  );
  return shared.answerOf(client, { sql, rowsort, input: chunks });
}
