import t from 'tap';
import { QUERY_TYPES, drawTrial } from '../../dist/bench/queries.js';
import { HOUR_MS, LINE_PROTOCOL, START_MS, generateBodies } from '../../dist/bench/workload.js';

const WORKLOAD = { hosts: 10, hours: 3, seed: 7 };

t.test('rows come in time order, in batches of 10,000, with values from 0 to 100', async (t) => {
  const batches = generateBodies(WORKLOAD, LINE_PROTOCOL).map((body) =>
    String(body).trimEnd().split('\n'),
  );
  t.same(
    batches.map((lines) => lines.length),
    [10_000, 800],
  );
  const times = batches.flat().map((line) => line.split(' ')[2]);
  t.same(times, times.toSorted());
  const shape = /^cpu(,\w+=[\w.-]+){10} (\w+=(\d\d?|100)i[, ]){10}\d{19}$/;
  t.same(
    batches.flat().filter((line) => !shape.test(line)),
    [],
  );
});

t.test('the seed decides the rows and the draws', async (t) => {
  const rows = (seed) => Buffer.concat(generateBodies({ ...WORKLOAD, seed }, LINE_PROTOCOL));
  t.ok(rows(1).equals(rows(1)));
  t.notOk(rows(1).equals(rows(2)));
  const draws = (seed) => drawTrial(QUERY_TYPES[0], { ...WORKLOAD, seed }, 5);
  t.same(draws(1), draws(1));
  t.notSame(draws(1), draws(2));
});

t.test('runs draw new hosts and windows inside the data', async (t) => {
  const { timed } = drawTrial(QUERY_TYPES[0], WORKLOAD, 50);
  t.ok(new Set(timed.map(({ hosts }) => hosts[0])).size > 5);
  t.ok(new Set(timed.map(({ window }) => window.startMs)).size > 25);
  const isInside = ({ window }) =>
    window.startMs >= START_MS && window.endMs <= START_MS + 3 * HOUR_MS;
  t.ok(timed.every(isInside));
});
