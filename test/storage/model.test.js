// Random writes, flushes, compactions and restarts must leave the store equal to a plain model.
import assert from 'node:assert/strict';
import t from 'tap';
import { Pacer } from '../../dist/catalog/pacer.js';
import { MemoryFiles } from '../support/memory-files.js';
import { seededRandom } from '../support/random.js';
import { ALL_TIME, collect, openStore } from '../support/store.js';

const HOUR_US = 3600e6;
const canonical = (value) => (Number.isSafeInteger(Number(value)) ? Number(value) : value);

/** How to draw each field, and how to spell it. */
const FIELDS = {
  count: [(r) => r.below(200) - 100, (v) => `${v}i`],
  big: [
    (r) => canonical(r.pick([2n ** 52n, 2n ** 62n, -(2n ** 63n), 0n]) + BigInt(r.below(2000))),
    (v) => `${v}i`,
  ],
  level: [(r) => r.below(4000) / 4 - 500, String],
  up: [(r) => r.chance(0.5), String],
  note: [(r) => r.pick(['', 'ok', 'é🌤', `n${r.below(500)}`]), (v) => `"${v}"`],
};

class Model {
  /** Host to a map from nanoseconds to the row. Hosts stay in order of first sight. */
  series = new Map();

  /** Draws a batch, applies it, and returns its lines. */
  draw(random) {
    const hosts = Array.from({ length: 1 + random.below(4) }, () =>
      random.pick([null, 'a', 'b', `h${random.below(60)}`]),
    );
    const names = Object.keys(FIELDS).filter((name) => name === 'count' || random.chance(0.5));
    const stepNs = BigInt(random.pick([250, 1e9, 1e9, 60e9, 3600e9]));
    const [startNs, shuffled, sparse] = [
      BigInt(random.below(2400) - 400) * stepNs,
      random.chance(0.3),
      random.chance(0.4),
    ];
    const length = random.pick([1, 5, 150, 1300]);
    return Array.from({ length }, (_, i) => i).flatMap((i) =>
      hosts.map((host) => {
        const timeNs = startNs + BigInt(shuffled ? random.below(length) : i) * stepNs;
        const chosen = sparse ? [random.pick(names)] : names;
        const fields = Object.fromEntries(chosen.map((name) => [name, FIELDS[name][0](random)]));
        if (!this.series.has(host)) this.series.set(host, new Map());
        const rows = this.series.get(host);
        const time = Number((timeNs - (((timeNs % 1000n) + 1000n) % 1000n)) / 1000n);
        rows.set(timeNs, { time, ...(host && { host }), ...rows.get(timeNs), ...fields });
        const text = chosen.map((name) => `${name}=${FIELDS[name][1](fields[name])}`);
        return `m${host ? `,host=${host}` : ''} ${text.join(',')} ${timeNs}`;
      }),
    );
  }

  rows({ range = ALL_TIME, hosts, direction, limitPerSeries = Infinity } = {}) {
    return [...this.series].flatMap(([host, rows]) => {
      if (hosts && !hosts.includes(host)) return [];
      const sorted = [...rows].sort(([a], [b]) => (a < b ? -1 : 1)).map(([, row]) => row);
      const kept = sorted.filter(({ time }) => time >= range.startUs && time <= range.endUs);
      return (direction === 'backward' ? kept.reverse() : kept).slice(0, limitPerSeries);
    });
  }
}

function drawRange(random) {
  const startUs = random.pick([-HOUR_US, 0, 100, 600e6, 20 * HOUR_US]) + random.below(3) * 1e6;
  return random.chance(0.3)
    ? ALL_TIME
    : { startUs, endUs: startUs + random.pick([50, 500e6, 300 * HOUR_US]) };
}

/** Adds up partial or plain rows of `[group, rows, count, sum, min, max]`. */
function totals(rows) {
  const groups = new Map();
  for (const [group, rowCount, count, sum, min, max] of rows) {
    const [r = 0, c = 0, s = 0n, lo = null, hi = null] = groups.get(group) ?? [];
    const quarters = typeof sum === 'bigint' ? sum * 4n : BigInt((sum ?? 0) * 4);
    const better = (best, value, wins) =>
      value !== null && (best === null || wins) ? value : best;
    groups.set(group, [
      r + rowCount,
      c + count,
      s + quarters,
      better(lo, min, min < lo),
      better(hi, max, max > hi),
    ]);
  }
  return groups;
}

async function checkAggregate({ store }, model, random) {
  const table = store.definitions.findRelation('sydra', 'm');
  const named = (name) => table.columns.find((each) => each.name === name);
  const column = named(random.pick(['count', 'big', 'level'])) ?? named('count');
  if (column === undefined) return;
  const groupBy = named('host') && random.chance(0.5) ? [named('host')] : [];
  const buckets = random.pick([
    null,
    { widthUs: 7, originUs: 3 },
    { widthUs: 24 * HOUR_US, originUs: 1e6 },
  ]);
  const range = drawRange(random);
  const aggregates = [
    { kind: 'count', column: null },
    ...['count', 'sum', 'min', 'max'].map((kind) => ({ kind, column })),
  ];

  const snapshot = store.snapshot();
  const request = { table, tags: [], range, groupBy, buckets, aggregates };
  const partials = await collect(snapshot.aggregate(request, new Pacer()));
  snapshot.release();
  const expected = model.rows({ range }).map((row) => {
    const start = buckets
      ? Math.floor((row.time - buckets.originUs) / buckets.widthUs) * buckets.widthUs +
        buckets.originUs
      : 0;
    const value = row[column.name] ?? null;
    return [
      [...groupBy.map(() => row.host), start].join(),
      1,
      value === null ? 0 : 1,
      value,
      value,
      value,
    ];
  });
  assert.deepEqual(
    totals(partials.map((row) => [row.slice(0, -5).join(), ...row.slice(-5)])),
    totals(expected),
  );
}

async function checkScan(opened, model, random) {
  const host = opened.store.definitions
    .findRelation('sydra', 'm')
    .columns.find(({ name }) => name === 'host');
  const hosts = host && random.chance(0.5) ? ['a', random.pick([null, 'b', 'absent'])] : undefined;
  const request = {
    range: drawRange(random),
    direction: random.pick(['forward', 'backward']),
    limitPerSeries: random.pick([1, 1500, Infinity]),
    tags: hosts ? [{ column: host, values: hosts }] : [],
  };
  assert.deepEqual(await opened.rows('m', request), model.rows({ ...request, hosts }));
}

for (let seed = 1; seed <= 8; seed++) {
  t.test(`seed ${seed}`, async (t) => {
    const random = seededRandom(seed);
    const model = new Model();
    const options = { files: new MemoryFiles(), memtableMaxBytes: random.pick([50_000, 2 ** 30]) };
    let opened = await openStore(options);
    let held = null;
    for (let step = 0; step < 24; step++) {
      await opened.write(model.draw(random));
      const action = random.pick(['none', 'none', 'flush', 'flush', 'compact', 'kill', 'restart']);
      if (action === 'flush' || action === 'compact') await opened.store[action]();

      if (held !== null) {
        assert.deepEqual(await opened.rows('m', {}, held.snapshot), held.rows, 'an old snapshot');
        held.snapshot.release();
      }
      if (action === 'kill' || action === 'restart') {
        const killed = options.files.afterKill();
        await opened.store.close();
        if (action === 'kill') options.files = killed;
        opened = await openStore(options);
      }
      held = { snapshot: opened.store.snapshot(), rows: model.rows() };
      await checkScan(opened, model, random);
      await checkAggregate(opened, model, random);
    }
    held.snapshot.release();
    await opened.store.compact();
    assert.deepEqual(await opened.rows('m'), model.rows());
    const partitions = new Set(model.rows().map(({ time }) => Math.floor(time / (168 * HOUR_US))));
    t.equal(options.files.pathsEndingIn('.seg').length, partitions.size, 'one segment a partition');
    t.same(options.files.pathsEndingIn('.wal'), []);
    await opened.store.close();
  });
}
