import t from 'tap';
import { UTC } from '../../dist/catalog/time/time-zone.js';
import { splitCondition } from '../../dist/query/execute/join.js';
import { optimize } from '../../dist/query/optimize/optimize.js';
import { inputsOf } from '../../dist/query/plan/traversal.js';
import { parseQuery } from '../../dist/query/sql/parse.js';
import { validateQuery } from '../../dist/query/validate/query.js';
import { Validation } from '../../dist/query/validate/validation.js';
import { startTestServer } from '../support/server.js';
import { openStore } from '../support/store.js';

const server = await startTestServer(t);
await server.write(['cpu,host=a usage=1 0', 'mem,host=a used=1 0']);
await server.sql(`
  CREATE TABLE hosts (name varchar(20) PRIMARY KEY, rack int);
  CREATE VIEW busy AS SELECT time AS at, host AS machine, usage FROM cpu;
  CREATE VIEW racked AS SELECT * FROM busy JOIN hosts ON name = machine`);
await server.stop();
const { store } = await openStore({ folder: server.folder });
t.teardown(() => store.close());

/** The steps of a query's optimized plan. No query here names a system relation. */
function stepsOf(sql) {
  const validation = new Validation({
    definitions: store.definitions,
    context: {
      database: 'sydra',
      timeZone: UTC,
      catalog: { searchesPublic: true, findRelation: () => undefined },
    },
    parameterTypes: [],
    parameterValues: [],
    starLimits: new Map(),
  });
  const steps = (plan) => [
    plan,
    ...(plan.common ? [plan.common.query.plan] : inputsOf(plan)).flatMap(steps),
  ];
  return steps(optimize(validateQuery(validation, parseQuery(sql)), validation).plan);
}

/** Each scan, as its table and the columns by which the store narrows it. */
function scansOf(sql) {
  return stepsOf(sql)
    .filter((step) => step.pushdown)
    .map(
      ({ table, pushdown: { timeBounds, tagValues } }) =>
        `${table.name}(${[...timeBounds, ...tagValues].map(({ definition }) => definition.name)})`,
    )
    .sort()
    .join(' ');
}

t.test('filters on time and tags reach the scan', async (t) => {
  const where = "WHERE time > '2024-01-01' AND host = 'a'";
  for (const [sql, scans] of [
    [`SELECT * FROM cpu JOIN hosts ON rack = usage ${where}`, 'cpu(time,host) hosts()'],
    [`SELECT * FROM cpu JOIN mem USING (time, host) ${where}`, 'cpu(time,host) mem(time,host)'],
    [
      `SELECT * FROM cpu LEFT JOIN mem USING (time, host) ${where}`,
      'cpu(time,host) mem(time,host)',
    ],
    [
      `SELECT * FROM cpu RIGHT JOIN mem USING (time, host) ${where}`,
      'cpu(time,host) mem(time,host)',
    ],
    [`SELECT * FROM hosts LEFT JOIN cpu ON rack = usage ${where}`, 'cpu(time,host) hosts()'],
    [
      'SELECT * FROM hosts, LATERAL (SELECT * FROM cpu WHERE host = name LIMIT 1) c',
      'cpu(host) hosts()',
    ],
    ['SELECT * FROM cpu WHERE host IN (SELECT name FROM hosts WHERE rack = 1)', 'cpu(host)'],
    ["SELECT * FROM busy WHERE at > '2024-01-01' AND machine IN ('a', 'b')", 'cpu(time,host)'],
    [
      "SELECT * FROM racked WHERE at > '2024-01-01' AND machine = 'a'",
      'cpu(time,host) hosts(name)',
    ],
    ["SELECT * FROM racked WHERE name = 'a'", 'cpu(host) hosts(name)'],
    [`WITH c AS (SELECT * FROM cpu) SELECT * FROM c ${where}`, 'cpu(time,host)'],
    [
      `WITH c AS (SELECT * FROM cpu ${where}) SELECT * FROM c x, c y`,
      'cpu(time,host) cpu(time,host)',
    ],
    [
      `WITH c AS NOT MATERIALIZED (TABLE cpu) SELECT * FROM c x JOIN c y USING (time, host) ${where}`,
      'cpu(time,host) cpu(time,host)',
    ],
    [`SELECT * FROM (TABLE cpu UNION ALL TABLE mem) u ${where}`, 'cpu(time,host) mem(time,host)'],
    [
      `SELECT * FROM (SELECT time, host, max(usage) FROM cpu GROUP BY 1, 2) g ${where}`,
      'cpu(time,host)',
    ],
  ]) {
    t.equal(scansOf(sql), scans, sql);
  }
});

t.test('and stop where they would change the answer', async (t) => {
  const where = "WHERE time > '2024-01-01' AND host = 'a'";
  for (const [sql, scans] of [
    [`SELECT * FROM (SELECT * FROM cpu LIMIT 5) c ${where}`, 'cpu()'],
    [
      `SELECT * FROM (SELECT *, lag(usage) OVER (PARTITION BY host) FROM cpu) c ${where}`,
      'cpu(host)',
    ],
    ["SELECT * FROM cpu LEFT JOIN hosts ON host = 'a'", 'cpu() hosts()'],
  ]) {
    t.equal(scansOf(sql), scans, sql);
  }
});

t.test('the equalities of a join are hashed', async (t) => {
  for (const [from, keyCounts] of [
    ['cpu JOIN mem USING (time, host)', [2]],
    ['cpu FULL JOIN mem ON cpu.host = mem.host AND usage < used', [1]],
    ['cpu LEFT JOIN hosts ON name = upper(host)', [1]],
    ['cpu, hosts, mem WHERE cpu.time = mem.time AND mem.host = name', [1, 1]],
    ['cpu JOIN mem ON usage < used', [0]],
  ]) {
    const joins = stepsOf(`SELECT * FROM ${from}`).filter(({ kind }) => kind === 'join');
    t.same(
      joins.map((join) => splitCondition(join).keys.length),
      keyCounts,
      from,
    );
  }
});

t.test('both ways of bucketing become a partial scan', async (t) => {
  for (const [bucket, widthUs] of [
    ["time_bucket('300.000s', c)", 300e6],
    ["time_bucket('0.200s', c)", 200e3],
    ...['300', '0.2', '2.592e+06'].map((width) => [
      `floor(extract(epoch from c)/${width})*${width}`,
      width * 1e6,
    ]),
  ]) {
    for (const from of ['cpu t (c, host)', 'busy t (c, host)']) {
      const sql = `SELECT ${bucket} AS time, host, avg(usage) FROM ${from}
        WHERE c BETWEEN '2026-01-01T00:00:00Z' AND '2026-01-02T00:00:00Z' GROUP BY 1, 2 ORDER BY 1`;
      const { kind, buckets, pushdown } = stepsOf(sql).at(-1);
      t.same(
        [kind, buckets?.widthUs, pushdown.timeBounds.length],
        ['partialScan', widthUs, 2],
        `${bucket} FROM ${from}`,
      );
    }
  }
});

t.test('an aggregate by tags goes below a join, and the top buckets are read first', async (t) => {
  const hasPartialScan = (sql) => stepsOf(sql).some(({ kind }) => kind === 'partialScan');
  t.ok(hasPartialScan('SELECT rack, avg(usage) FROM cpu JOIN hosts ON name = host GROUP BY 1'));
  t.notOk(hasPartialScan('SELECT rack, count(*) FROM cpu JOIN hosts ON rack = usage GROUP BY 1'));
  const goesByBuckets = (width) =>
    stepsOf(
      `SELECT time_bucket('${width}', time), max(usage) FROM cpu GROUP BY 1 ORDER BY 1 DESC LIMIT 5`,
    ).some(({ kind, buckets }) => kind === 'sort' && buckets);
  t.same([goesByBuckets('1 hour'), goesByBuckets('1 month')], [true, false]);
});
