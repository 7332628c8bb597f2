import { Kysely, PostgresDialect, sql } from 'kysely';
import pg from 'pg';
import { failure, minute, show, TOTALS } from './transcript.js';

const db = new Kysely({ dialect: new PostgresDialect({ pool: new pg.Pool() }) });
const insert = (on, sensor) =>
  on
    .insertInto('readings')
    .values({ at: minute(0), sensor, level: 1 })
    .execute();

await db.schema
  .createTable('readings')
  .addColumn('at', 'timestamptz')
  .addColumn('sensor', 'text')
  .addColumn('level', 'double precision', (column) => column.notNull().defaultTo(0))
  .addPrimaryKeyConstraint('readings_key', ['sensor', 'at'])
  .execute();
await insert(db, 'a');
show('rows', await db.selectFrom('every_type').selectAll().orderBy('id').execute());

show(
  'schemas',
  (await db.introspection.getSchemas()).filter(({ name }) => name === 'public'),
);
for (const { columns, ...table } of await db.introspection.getTables()) {
  show('table', table);
  for (const column of columns) show('column', column);
}

const rolledBack = db.transaction().execute(async (transaction) => {
  await insert(transaction, 'rolled back');
  await insert(transaction, 'a');
});
show('duplicate', await failure(rolledBack));
await db
  .transaction()
  .setIsolationLevel('repeatable read')
  .execute((transaction) => insert(transaction, 'committed'));
show('totals', (await sql.raw(TOTALS).execute(db)).rows);

await db.destroy();
