import { Engine } from '../../dist/query/engine.js';
import { Pacer } from '../../dist/catalog/pacer.js';
import { valueAt } from '../../dist/catalog/vector.js';
import { Ingester } from '../../dist/server/ingest/ingester.js';
import { findPrecision } from '../../dist/server/ingest/timestamps.js';
import { EmbeddedStore } from '../../dist/storage/embedded/embedded-store.js';

export const ALL_TIME = { startUs: -Infinity, endUs: Infinity };

/** A store with ways to write line protocol to it and read its rows back. Its log is in `logs`. */
export async function openStore(options) {
  const logs = [];
  const note = (facts, text) => logs.push({ ...facts, text });
  const store = await EmbeddedStore.open({
    folder: '/data',
    fsync: 'always',
    syncWithinMs: 2000,
    memtableMaxBytes: 2 ** 30,

    log: { debug() {}, info: note, warn: note, error: note },
    ...options,
  });
  const engine = await Engine.start(store, { serverVersion: '0', memoryLimitBytes: 2 ** 28 });
  const ingester = new Ingester(store, engine);

  const ingest = (body, format = 'line-protocol', unit = 'ns') =>
    ingester.ingest({
      format,
      database: 'sydra',
      precision: findPrecision(unit),
      body: Buffer.from(body),
    });

  async function write(lines, unit) {
    const { badLines } = await ingest([lines].flat().join('\n'), 'line-protocol', unit);
    if (badLines.length > 0) throw new Error(JSON.stringify(badLines[0]));
  }

  /** Rows as objects without their NULLs, one series after another. It takes a definition too. */
  async function rows(name, request = {}, snapshot = undefined) {
    const table = typeof name === 'string' ? store.definitions.findRelation('sydra', name) : name;
    if (table === undefined) return [];
    const { columns } = table;
    const defaults = {
      tags: [],
      range: ALL_TIME,
      bounds: [],
      direction: 'forward',
      limitPerSeries: Infinity,
    };
    const used = snapshot ?? store.snapshot();
    try {
      const found = await collect(
        used.scan({ table, columns, ...defaults, ...request }, new Pacer()),
      );
      return found.map((row) =>
        Object.fromEntries(
          row.flatMap((value, i) => (value === null ? [] : [[columns[i].name, value]])),
        ),
      );
    } finally {
      if (snapshot === undefined) used.release();
    }
  }

  return { store, engine, logs, ingest, write, rows };
}

export async function collect(batches) {
  const rows = [];
  for await (const { rowCount, columns } of batches) {
    for (let row = 0; row < rowCount; row++) rows.push(columns.map((each) => valueAt(each, row)));
  }
  return rows;
}
