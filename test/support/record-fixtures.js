/** `npm run fixtures:record [-- name.fixture ...]`: writes PostgreSQL 15's answers into the scripts. */
import { startReferencePostgres } from './reference-postgres.js';
import { basename } from 'node:path';
import pg from 'pg';

import { answerOf, connect } from './fixture-client.js';
import { readData, readScript, scriptNames, writeScript } from './fixture-script.js';
import { ReferenceTables } from './fixture-tables.js';

/** In pg_catalog, as a built-in is. The origin is a Monday, so that weeks start on one. */
const TIME_BUCKET = `
  CREATE FUNCTION pg_catalog.time_bucket(interval, timestamptz) RETURNS timestamptz
  IMMUTABLE STRICT RETURN date_bin($1, $2, timestamptz '2000-01-03 00:00:00+00')`;

async function record(name, { host, port, password }) {
  const blocks = readScript(name);
  const client = await connect(port, { host, password });
  try {
    await client.query(TIME_BUCKET);
    const tables = new ReferenceTables(client);
    let changed = 0;
    for (const block of blocks) {
      if (block.load) await tables.load(readData(block.load));
      if (block.sql === undefined) continue;
      const { lines, message } = await answerOf(client, block);
      if (lines.join('\n') === block.answer?.join('\n')) continue;
      // A slip in a new statement would otherwise pass as an expected error.
      if (message) console.log(`${block.place}: records an error: ${message}`);
      block.answer = lines;
      changed++;
    }
    writeScript(name, blocks);
    console.log(
      `${name}: ${blocks.filter(({ answer }) => answer).length} cases, ${changed} changed`,
    );
  } finally {
    await client.end();
  }
}

// Exiting, unlike dying of the signal, lets the launcher stop PostgreSQL and remove its folder.
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(1));

const requested = process.argv.slice(2).map((path) => basename(path));
const postgres = await startReferencePostgres();
const admin = new pg.Client(postgres.address);
try {
  await admin.connect();
  await admin.query(
    `CREATE ROLE sydra SUPERUSER LOGIN PASSWORD ${pg.escapeLiteral(postgres.address.password ?? '')}`,
  );
  for (const name of requested.length > 0 ? requested : scriptNames()) {
    await admin.query('CREATE DATABASE sydra OWNER sydra');
    await record(name, postgres.address);
    await admin.query('DROP DATABASE sydra WITH (FORCE)');
  }
} finally {
  await admin.end();
  await postgres.stop();
}
