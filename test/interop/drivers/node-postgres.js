import { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import postgres from 'postgres';
import { CREATE_READINGS, failure, minute, show, TOTALS } from './transcript.js';

const sql = postgres();
const insert = (on, sensor, n = 0) =>
  on`INSERT INTO readings VALUES (${minute(n)}, ${sensor}, ${n})`;

await sql.unsafe(CREATE_READINGS);
await Promise.all(Array.from({ length: 50 }, (_, i) => insert(sql, 'pipelined', i)));
const many = [1, 2, 3].map((level) => ({ at: minute(level), sensor: 'many', level }));
show('returned', await sql`INSERT INTO readings ${sql(many)} RETURNING *`);

const lines = Array.from({ length: 5000 }, (_, i) => `${minute(i).toISOString()}\tcopied\t${i}\n`);
await pipeline(Readable.from(lines), await sql`COPY readings FROM STDIN`.writable());
show(
  'copy',
  await text(
    await sql`COPY (TABLE every_type ORDER BY id) TO STDOUT (FORMAT csv, HEADER)`.readable(),
  ),
);

for await (const rows of sql`SELECT level FROM readings WHERE level > ${4994} ORDER BY 1`.cursor(2))
  show('cursor', rows);

for (const row of await sql`SELECT * FROM every_type ORDER BY id`) {
  show('row', row);
  await sql`INSERT INTO echo ${sql(row)}`;
}
show('echo', await sql`SELECT echo::text FROM echo ORDER BY id`);
const described =
  await sql`SELECT * FROM sites WHERE id = ANY(${[1]}) AND code = ${'a'}`.describe();
show('described', [described.types, described.columns.map(({ name, type }) => [name, type])]);

show('duplicate', await failure(insert(sql, 'many', 1)));
const rolledBack = sql.begin(async (sql) => {
  await insert(sql, 'rolled back');
  await sql`SELECT 1 / ${0}`;
});
show('failed', await failure(rolledBack));
await sql.begin(async (sql) => {
  await insert(sql, 'committed');
  show('savepoint', await failure(sql.savepoint((sql) => insert(sql, 'committed'))));
  await insert(sql, 'committed', 1);
});
show('totals', await sql.unsafe(TOTALS));

await sql.end();
