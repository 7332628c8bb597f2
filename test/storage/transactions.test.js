// Random transactions, with power lost at every step. What is found after each must be what some
// transaction left, and no older than the last one that was acknowledged.
import assert from 'node:assert/strict';
import t from 'tap';
import { failWith, MemoryFiles } from '../support/memory-files.js';
import { seededRandom } from '../support/random.js';
import { openSqlStore } from '../support/sql-store.js';

const TABLES = {
  keyed: '(time timestamptz, host text, v int, PRIMARY KEY (host, time))',
  plain: "(time timestamptz, host text, v numeric) WITH (tags = 'host')",
  lookup: '(time text, host text, v bigint, id serial)',
};

function drawStatement(random) {
  const table = random.pick(Object.keys(TABLES));
  const some = `v::int % ${2 + random.below(3)} = ${random.below(2)}`;
  const insert = `INSERT INTO ${table} (time, host, v)
    SELECT to_timestamp(i * ${random.pick([1, 200_000])}), 'h' || i % 3, i + ${random.below(9)} FROM generate_series(1, ${1 + random.below(30)}) i
    ${table === 'keyed' ? 'ON CONFLICT (host, time) DO UPDATE SET v = excluded.v' : ''}`;
  return random.pick([
    ...[insert, insert, insert],
    `UPDATE ${table} SET v = ${random.pick(['v + 1', 'NULL'])} WHERE ${some}`,
    `UPDATE ${table} SET host = host || '${random.below(1e6)}' WHERE ${some}`,
    `DELETE FROM ${table} WHERE ${some}`,
    `SAVEPOINT s; DELETE FROM ${table}; ROLLBACK TO s`,
    random.pick([
      `TRUNCATE ${table}`,
      `DROP TABLE ${table}; CREATE TABLE ${table} ${TABLES[table]}`,
      `ALTER TABLE ${table} DROP COLUMN IF EXISTS extra, ADD COLUMN extra int DEFAULT ${random.below(9)}`,
      `CREATE ROLE r${random.below(1e6)}`,
    ]),
  ]);
}

async function open(files, options) {
  const { store, sql } = await openSqlStore({ files, ...options });
  const reads = Object.keys(TABLES).map((name) => `SELECT '${name}', * FROM ${name}`);
  const contents = async () =>
    (await sql([...reads, 'SELECT rolname FROM pg_roles'].join(';'))).map(String).sort().join('\n');
  return { store, sql, contents };
}

for (let seed = 1; seed <= 2; seed++) {
  t.test(`seed ${seed}`, async (t) => {
    const random = seededRandom(seed);
    const files = new MemoryFiles();
    const { store, sql, contents } = await open(files);
    for (const [name, shape] of Object.entries(TABLES)) await sql(`CREATE TABLE ${name} ${shape}`);

    const states = [await contents()];
    const crashes = [];
    files.intercept = () =>
      crashes.push({ files: files.afterPowerLoss(random), oldest: states.length - 1 });
    for (let step = 0; step < 25; step++) {
      await sql('BEGIN');
      for (let i = random.below(3); i >= 0; i--) await sql(drawStatement(random));
      const own = await contents();
      if (random.chance(0.2)) await store[random.pick(['flush', 'compact'])]();
      const commits = random.chance(0.85);
      await sql(commits ? 'COMMIT' : 'ROLLBACK');
      if (commits) states.push(own);
      assert.equal(await contents(), states.at(-1));
    }
    await store.compact();
    assert.equal(await contents(), states.at(-1));
    await store.close();

    for (const { files, oldest } of crashes) {
      const recovered = await open(files);
      assert.ok(
        states.slice(oldest, oldest + 2).includes(await recovered.contents()),
        `after transaction ${oldest}`,
      );
      await recovered.store.close();
    }
    t.ok(crashes.length > 50 && new Set(states).size > 10, `${crashes.length} crashes`);
  });
}

t.test('while flushes fail, commits are refused rather than piled up in memory', async (t) => {
  const files = new MemoryFiles();
  const { store, sql } = await open(files, { memtableMaxBytes: 10_000 });
  await sql(`CREATE TABLE plain ${TABLES.plain}`);
  const insert = () =>
    sql("INSERT INTO plain SELECT now(), 'a', i FROM generate_series(1, 1000) i");
  files.intercept = failWith('ENOSPC', (kind, path) => path.endsWith('.seg'));
  await insert();
  await insert();
  await t.rejects(insert(), { code: '53100' });
  files.intercept = () => {};
  await insert();
  t.same(await sql('SELECT count(*) FROM plain'), [[3000]]);
  await store.close();
});
