import { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import pg from 'pg';
import copyStreams from 'pg-copy-streams';
import Cursor from 'pg-cursor';
import { CREATE_READINGS, failure, minute, show, TOTALS } from './transcript.js';

const pool = new pg.Pool();
const client = await pool.connect();
const rows = async (...query) => (await client.query(...query)).rows;
const insert = (...values) =>
  client.query({ name: 'insert', text: 'INSERT INTO readings VALUES ($1, $2, $3)', values });

await client.query(CREATE_READINGS);
for (let i = 0; i < 10; i++) await insert(minute(i), 'a', i / 2);

const lines = Array.from({ length: 5000 }, (_, i) => `${minute(i).toISOString()},copied,${i}\n`);
const copy = client.query(copyStreams.from('COPY readings FROM STDIN (FORMAT csv)'));
await pipeline(Readable.from(lines), copy);
show('copied', copy.rowCount);
const abandoned = client.query(copyStreams.from('COPY readings FROM STDIN'));
abandoned.write('2024-01-01\tabandoned\t1\n', () => abandoned.destroy(new Error('given up')));
show('abandoned', await failure(pipeline(new Readable({ read() {} }), abandoned)));
show(
  'copy',
  await text(client.query(copyStreams.to('COPY (TABLE every_type ORDER BY id) TO STDOUT'))),
);

const cursor = client.query(
  new Cursor('SELECT level FROM readings WHERE level > $1 ORDER BY 1', [9]),
);
for (const count of [2, 3]) show('cursor', await cursor.read(count));
await cursor.close();

const every = await client.query('SELECT * FROM every_type ORDER BY id');
show(
  'fields',
  every.fields.map((f) => [f.name, f.dataTypeID, f.dataTypeSize, f.dataTypeModifier]),
);
for (const row of every.rows) {
  show('row', row);
  const values = Object.values(row);
  await client.query(`INSERT INTO echo VALUES (${values.map((_, i) => `$${i + 1}`)})`, values);
}
show('echo', await rows('SELECT echo::text FROM echo ORDER BY id'));
show(
  'columns',
  await rows(
    `SELECT column_name, data_type, is_nullable, column_default FROM information_schema.columns WHERE table_name = $1 ORDER BY ordinal_position`,
    ['sites'],
  ),
);

show('duplicate', await failure(insert(minute(0), 'a', 0)));
await client.query('BEGIN');
await insert(minute(0), 'rolled back', 1);
show('seen by others', (await pool.query(TOTALS)).rows);
show('failed', [await failure(rows('SELECT 1 / $1', [0])), await failure(rows('SELECT 1'))]);
show('commit of a failure', (await client.query('COMMIT')).command);
await client.query('BEGIN');
await insert(minute(0), 'committed', 1);
await client.query('COMMIT');
show('totals', (await pool.query(TOTALS)).rows);

client.release();
await pool.end();
