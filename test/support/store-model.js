// Random work for a store, and a plain model of what it must then hold.
import { DAY_US, HOUR_US } from './sql-store.js';

const POLICY = {
  retentionUs: 20 * DAY_US,
  downsampling: [
    { afterUs: 2 * DAY_US, granularityUs: HOUR_US },
    { afterUs: 9 * DAY_US, granularityUs: DAY_US },
  ],
};

/** `metrics` is made by ingest. */
const SQL_TABLES = {
  events: "(time timestamptz, host text, v bigint) WITH (tags = 'host')",
  lookup: '(host text PRIMARY KEY, v bigint)',
};
const NAMES = ['metrics', ...Object.keys(SQL_TABLES)];

const floor = (timeUs, widthUs) => timeUs - (timeUs % widthUs);
const valueOf = ({ sum, count }) => Math.round(sum / count);
const emptyTable = () => ({ rows: [], hasPolicy: false, hasExtra: false });
const textOf = (name, hasPolicy, hasExtra, rows) =>
  [`${name} ${hasPolicy} ${hasExtra}`, ...rows.map((row) => row.join(' ')).sort()].join('\n');

/** A row is `{host, time, sum, count}`; one that has been downsampled is a `bucket`. */
export function newModel() {
  return { nowUs: 30 * DAY_US, tables: {}, deck: [] };
}

export function contentsOfModel({ tables }) {
  const texts = NAMES.filter((name) => name in tables).map((name) => {
    const { rows, hasPolicy, hasExtra } = tables[name];
    const cells = rows.map((row) => [row.host, row.time, valueOf(row), row.extra]);
    return textOf(name, hasPolicy, hasExtra, cells);
  });
  return texts.join('\n');
}

/** Takes its snapshot at once, and calls `pause` between tables. */
export async function contentsOfStore({ store, table, rows }, pause = () => {}) {
  const [snapshot, texts] = [store.snapshot(), []];
  try {
    for (const definition of NAMES.map(table).filter(Boolean)) {
      const { name, retentionUs, columns } = definition;
      await pause();
      const found = await rows(definition, {}, snapshot);
      const cells = found.map((row) => [row.host, row.time, row.v, row.extra]);
      const hasExtra = columns.some((each) => each.name === 'extra');
      texts.push(textOf(name, retentionUs !== undefined, hasExtra, cells));
    }
  } finally {
    snapshot.release();
  }
  return texts.join('\n');
}

/** Hosts come and go with time, so that retention leaves some without rows. */
function drawRows(random, { nowUs }) {
  return Array.from({ length: random.pick([1, 6, 40]) }, () => {
    const time = nowUs - random.below(random.pick([3, 19 * 24]) * 4) * (HOUR_US / 4);
    const host = `h${random.chance(0.5) ? random.below(2) : Math.floor(time / (5 * DAY_US))}`;
    return { host, time, sum: 1 + random.below(99), count: 1 };
  });
}

/** Changes the model, and returns the SQL that does the same. */
function drawStatement(random, model) {
  const { tables } = model;
  const name = random.pick(NAMES.filter((each) => each in tables || each in SQL_TABLES));
  const table = tables[name];
  if (table === undefined) {
    tables[name] = emptyTable();
    return `CREATE TABLE ${name} ${SQL_TABLES[name]}`;
  }
  const [divisor, rest] = [2 + random.below(4), random.below(2)];
  const [where, matches] = [`v % ${divisor} = ${rest}`, (row) => valueOf(row) % divisor === rest];
  const kind = random.pick(['insert', 'insert', 'insert', 'update', 'update', 'delete', 'ddl']);
  if (kind === 'insert' && name === 'events') {
    const rows = drawRows(random, model);
    table.rows.push(...rows);
    const values = rows.map(
      ({ host, time, sum }) => `(to_timestamp(${time / 1e6}), '${host}', ${sum})`,
    );
    return `INSERT INTO events (time, host, v) VALUES ${values.join()}`;
  }
  if (kind === 'insert' && name === 'lookup') {
    const [host, sum] = [`h${random.below(9)}`, 1 + random.below(99)];
    const known = table.rows.find((row) => row.host === host);
    if (known) known.sum = sum;
    else table.rows.push({ host, sum, count: 1, extra: table.hasExtra ? 7 : undefined });
    return `INSERT INTO lookup VALUES ('${host}', ${sum}) ON CONFLICT (host) DO UPDATE SET v = excluded.v`;
  }
  if (kind === 'delete') {
    table.rows = table.rows.filter((row) => !matches(row));
    return `DELETE FROM ${name} WHERE ${where}`;
  }
  if (kind !== 'ddl') {
    for (const row of table.rows.filter(matches)) row.sum += row.count;
    return `UPDATE ${name} SET v = v + 1 WHERE ${where}`;
  }
  const change = random.pick(['TRUNCATE', 'DROP TABLE', 'column', 'column']);
  if (change === 'TRUNCATE') table.rows = [];
  if (change === 'DROP TABLE') delete tables[name];
  if (change !== 'column') return `${change} ${name}`;
  table.hasExtra = !table.hasExtra;
  // A default makes the change rewrite the table.
  const rewrites = table.hasExtra && name === 'lookup';
  for (const row of table.rows) row.extra = rewrites ? 7 : undefined;
  const added = `ADD COLUMN extra int${rewrites ? ' DEFAULT 7' : ''}`;
  return `ALTER TABLE ${name} ${table.hasExtra ? added : 'DROP COLUMN extra'}`;
}

function downsampled(rows, nowUs) {
  const buckets = new Map();
  for (const row of rows) {
    const tier = POLICY.downsampling.findLast(
      ({ afterUs, granularityUs }) => row.time < floor(nowUs - afterUs, granularityUs),
    );
    const time = tier && floor(row.time, tier.granularityUs);
    const key = tier ? `${row.host} ${time}` : row;
    const { sum = 0, count = 0 } = buckets.get(key) ?? {};
    const bucket = { ...row, time, sum: sum + row.sum, count: count + row.count, bucket: true };
    buckets.set(key, tier ? bucket : row);
  }
  return [...buckets.values()];
}

/** A job on one of the tables with a time column, or the setting of its policy where it has none. */
function onTimedTable(random, model, job) {
  const name = random.pick(['metrics', 'events'].filter((each) => each in model.tables));
  if (name === undefined) return STEPS.ingest(random, model);
  if (model.tables[name].hasPolicy) return job(name, model.tables[name]);
  model.tables[name].hasPolicy = true;
  return ({ alter }) => alter(name, POLICY);
}

/** Each changes the model, and returns what does the same to a store from `openSqlStore`. */
const STEPS = {
  ingest(random, model) {
    const table = (model.tables.metrics ??= emptyTable());
    const rows = drawRows(random, model);
    for (const row of rows) {
      const isSame = ({ host, time, bucket }) => host === row.host && time === row.time && !bucket;
      table.rows = [...table.rows.filter((each) => !isSame(each)), row];
    }
    const lines = rows.map(({ host, time, sum }) => `metrics,host=${host} v=${sum}i ${time}`);
    return ({ write }) => write(lines, 'us');
  },
  commit(random, model) {
    const statements = Array.from({ length: 1 + random.below(4) }, () =>
      drawStatement(random, model),
    );
    return ({ connect }) => connect()(statements.join(';'));
  },
  rollback(random, model) {
    const statement = drawStatement(random, structuredClone(model));
    return ({ connect }) => connect()(`BEGIN; ${statement}; ROLLBACK`);
  },
  flush: () => (opened) => opened.store.flush(),
  compaction: () => (opened) => opened.store.compact(),
  retention: (random, model) =>
    onTimedTable(random, model, (name, table) => {
      const nowUs = floor((model.nowUs += random.below(8 * 24) * HOUR_US), DAY_US);
      table.rows = table.rows.filter(({ time }) => time >= nowUs - POLICY.retentionUs);
      return ({ expire }) => expire(name, nowUs);
    }),
  downsampling: (random, model) =>
    onTimedTable(random, model, (name, table) => {
      const { nowUs } = model;
      table.rows = downsampled(table.rows, nowUs);
      return ({ downsample }) => downsample(name, nowUs);
    }),
};

const KINDS = [...Object.keys(STEPS), 'ingest', 'commit', 'commit', 'retention', 'downsampling'];

/** Applies a random step to the model. Its `run` does the same to a store. */
export function drawStep(random, model) {
  // Kinds are dealt like cards, so that a short run has them all.
  if (model.deck.length === 0) model.deck = [...KINDS];
  const [kind] = model.deck.splice(random.below(model.deck.length), 1);
  const before = contentsOfModel(model);
  const run = STEPS[kind](random, model);
  return { kind, run, before, after: contentsOfModel(model) };
}
