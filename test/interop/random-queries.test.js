/**
 * Random tables, changes and queries, on which SydraDB must agree with a live PostgreSQL.
 * `RANDOM_SEEDS=100-499` runs other seeds than the usual few.
 */
import pg from 'pg';
import t from 'tap';
import { startPostgres } from '../../dist/bench/servers/postgres-launcher.js';
import { answerOf, connect } from '../support/fixture-client.js';
import { ReferenceTables } from '../support/fixture-tables.js';
import { randomInsert, randomModification } from '../support/random-sql/modifications.js';
import { QueryWriter } from '../support/random-sql/queries.js';
import { randomPoints, randomTables } from '../support/random-sql/tables.js';
import { seededRandom } from '../support/random.js';
import { startTestServer } from '../support/server.js';

const [firstSeed, lastSeed = firstSeed] = (process.env.RANDOM_SEEDS ?? '1-16')
  .split('-')
  .map(Number);
const QUERIES_PER_STAGE = 50;
const CHANGES_PER_STAGE = 20;

t.setTimeout(0);
const postgres = await startPostgres({ fsync: 'off', jit: 'off' });
t.teardown(() => postgres.stop());
const admin = new pg.Client(postgres.address);
await admin.connect();
await admin.query('CREATE ROLE sydra SUPERUSER LOGIN');
await admin.query('CREATE DATABASE sydra OWNER sydra');
await admin.end();

/** One seed's tables, in both databases. */
class Trial {
  answered = 0;
  differences = [];

  constructor(random, server, ours, theirs) {
    Object.assign(this, { random, server, ours, theirs });
    this.tables = randomTables(random);
    this.writer = new QueryWriter(random, this.tables);
    this.reference = new ReferenceTables(theirs);
  }

  async compare(sql, rowsort = true) {
    const [found, wanted] = await Promise.all(
      [this.ours, this.theirs].map((client) => answerOf(client, { sql, rowsort })),
    );
    if (wanted.message === undefined) this.answered++;
    if (found.lines.join('\n') !== wanted.lines.join('\n'))
      this.differences.push({ sql, found, wanted });
  }

  async ingest() {
    const points = randomPoints(this.random);
    await this.server.write(points, 'precision=ns');
    await this.reference.load(points);
  }

  async create() {
    const { random, tables, writer, ours, theirs } = this;
    await theirs.query('DROP SCHEMA public CASCADE; CREATE SCHEMA public');
    for (const { definition, options } of tables.filter((table) => table.definition)) {
      await ours.query(definition + options);
      await theirs.query(definition);
    }
    await this.ingest();
    await theirs.query('ALTER TABLE metrics ADD UNIQUE NULLS NOT DISTINCT (time, host)');
    for (const table of [...tables, ...tables, ...tables])
      await this.compare(randomInsert(random, writer, table));
    const view = writer.view('summary');
    await this.compare(view.sql);
    this.writer = new QueryWriter(random, [...tables, view]);
  }

  async change() {
    const { random, tables, writer } = this;
    await this.ingest();
    const inTransaction = random.chance(0.5);
    if (inTransaction) await this.compare('BEGIN');
    for (let i = 0; i < CHANGES_PER_STAGE; i++) {
      if (inTransaction) await this.compare('SAVEPOINT before');
      const answered = this.answered;
      await this.compare(randomModification(random, writer, random.pick(tables)));
      if (inTransaction && (this.answered === answered || random.chance(0.2)))
        await this.compare('ROLLBACK TO before');
    }
    if (!inTransaction) return;
    await this.ask(QUERIES_PER_STAGE / 5);
    await this.compare(random.pick(['COMMIT', 'COMMIT', 'ROLLBACK']));
  }

  async ask(count = QUERIES_PER_STAGE) {
    for (const { name } of this.tables) await this.compare(`TABLE ${name}`);
    for (let i = 0; i < count; i++) {
      const { sql, rowsort } = this.writer.statement();
      await this.compare(sql, rowsort);
    }
  }
}

for (let seed = firstSeed; seed <= lastSeed; seed++) {
  await t.test(`seed ${seed}`, { timeout: 120_000 }, async (t) => {
    const server = await startTestServer(t);
    const clients = [await connect(server.pgPort), await connect(postgres.address.port)];
    const trial = new Trial(seededRandom(seed), server, ...clients);
    const agrees = async (stage) => {
      const before = trial.answered;
      await trial.ask();
      t.ok(trial.answered - before > 0.9 * QUERIES_PER_STAGE, 'the queries are valid');
      t.same(trial.differences.splice(0).slice(0, 3), [], stage);
    };
    const compact = async () => t.ok((await server.post('/__admin/compact')).status < 300);
    try {
      await trial.create();
      await trial.change();
      await agrees('unflushed');
      await compact();
      await agrees('flushed');
      await trial.change();
      await agrees('mixed');
      await compact();
      await agrees('compacted');
    } finally {
      for (const client of clients) await client.end();
    }
  });
}
