// What the store tells of itself: writes as they commit, statistics, series and read counters.
import t from 'tap';
import { Pacer } from '../../dist/catalog/pacer.js';
import { MemoryFiles } from '../support/memory-files.js';
import { ALL_TIME, collect, openStore } from '../support/store.js';
import { temporaryFolder } from '../support/folders.js';

t.test('a listener hears of the rows of one table, until it stops', async (t) => {
  const { store, write } = await openStore({ files: new MemoryFiles() });
  const heard = [];
  const stop = store.watch('sydra', 'm', (written) => heard.push(written));
  store.watch('sydra', 'm', () => {
    throw new Error('a faulty listener');
  });
  await write(['m,h=a v=1 1007', 'other v=2 2000', 'm,h=b s="x" 3000', 'm,h=a v=4 4000']);
  stop();
  await write('m,h=c v=5 5000');
  await store.flush();
  t.same(await collect(heard.map((written) => written.rows())), [
    [1, 'a', 1, null, 0, 1, 7],
    [3, 'b', null, 'x', 1, 3, 0],
    [4, 'a', 4, null, 0, 4, 0],
  ]);
  await store.close();
});

t.test('statistics follow the WAL, flushes and compactions', async (t) => {
  const { store, write } = await openStore({ files: new MemoryFiles() });
  await write(['m,h=a v=1 1', 'm,h=b v=1 1']);
  const { wal } = store.statistics();
  t.match(wal, { fileCount: 1, records: 1, syncs: 1, sizeBytes: wal.writtenBytes + 8 });
  await store.flush();
  await write('m,h=a v=1 2');
  await store.compact();
  t.match(store.statistics(), {
    wal: { fileCount: 0, sizeBytes: 0, records: 2 },
    flushes: { count: 2, failures: 0 },
    compactions: { count: 1 },
    tables: [{ database: 'sydra', table: 'm', seriesCount: 2, rowCount: 3, segmentCount: 1 }],
  });
  const table = store.definitions.findRelation('sydra', 'm');
  const list = store.series(table);
  t.same(await collect([{ rowCount: list.count, columns: [list.tag(table.columns[1], 0, 2)] }]), [
    ['a'],
    ['b'],
  ]);
  await store.close();
});

t.test('reads count the rows and blocks that they read and skip', async (t) => {
  const { store, write, rows } = await openStore({ folder: temporaryFolder() });
  for (let host = 0; host < 30; host++) {
    await write(Array.from({ length: 10_240 }, (_, i) => `m,h=${host} v=${i}i ${i * 1000}`));
  }
  await store.flush();
  const table = store.definitions.findRelation('sydra', 'm');
  const [, h, v] = table.columns;
  const counted = async (read) => {
    const counters = { rowsScanned: 0, blocksRead: 0, blocksSkipped: 0 };
    await read(counters);
    return Object.values(counters);
  };
  const tags = [{ column: h, values: ['3'] }];
  const range = { startUs: 1000, endUs: 1099 };
  t.same(await counted((counters) => rows('m', { counters, tags, range })), [100, 2, 298]);
  const bounds = [{ columnId: v.id, min: 0, max: 5 }];
  t.same(await counted((counters) => rows('m', { counters, tags, bounds })), [1024, 1, 299]);

  const snapshot = store.snapshot();
  const aggregates = [{ kind: 'sum', column: v }];
  const request = { table, tags: [], range: ALL_TIME, groupBy: [], buckets: null, aggregates };
  t.same(
    await counted((counters) => collect(snapshot.aggregate({ ...request, counters }, new Pacer()))),
    [307_200, 300, 0],
    'on worker threads too',
  );
  snapshot.release();
  await store.close();
});

t.test('a scan with bounds leaves out NULLs before its limit counts', async (t) => {
  const { store, write, rows } = await openStore({ files: new MemoryFiles() });
  await write(['m s="x" 1000', 'm v=1 2000']);
  const columnId = store.definitions.findRelation('sydra', 'm').columns[1].id;
  const bounds = [{ columnId, min: -Infinity, max: Infinity }];
  const last = () => rows('m', { bounds, direction: 'backward', limitPerSeries: 1 });
  t.same(await last(), [{ time: 1, s: 'x' }]);
  await store.flush();
  t.same(await last(), [{ time: 1, s: 'x' }]);
  await store.close();
});
