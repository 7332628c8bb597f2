import assert from 'node:assert/strict';
import fc from 'fast-check';
import { compressSync } from 'snappy';
import t from 'tap';
import { Ingester } from '../../../dist/server/ingest/ingester.js';
import { wholeLinesLength } from '../../../dist/server/ingest/line-ends.js';
import { MalformedBody } from '../../../dist/server/ingest/protobuf-cursor.js';
import { MemoryFiles } from '../../support/memory-files.js';
import { mutated } from '../../support/mutation.js';
import { seededRandom } from '../../support/random.js';
import { metadata, timeSeries } from '../../support/remote-write.js';
import { startTestServer } from '../../support/server.js';
import { openStore } from '../../support/store.js';

const ROUNDS = Number(process.env.FUZZ_ROUNDS ?? 800);

const SAMPLES = {
  'line-protocol': Buffer.from(
    '# note\ncpu,host=a\\ b,dc=é used=1.5,n=3i,ok=t,s="x\\"y\nz" 1694300000\r\ncpu,host=c used=-1e3,n=4u\n'.repeat(
      2,
    ),
  ),
  ndjson: Buffer.from(
    '{"metric":"cpu","ts":1694300000.5,"labels":{"host":"a\\"b"},"fields":{"n":3,"s":"\\u00e9"},"kind":"gauge"}\n'
      .concat('{"series":"cpu","ts":"2023-09-10T00:53:20Z","tags":{"host":"c"},"value":-1e3}\n')
      .repeat(2),
  ),
  'remote-write': Buffer.concat([
    timeSeries('cpu', { host: 'a', dc: 'é' }, [1.5, 1694300000000], [0, -5]),
    timeSeries('cpu', { host: 'a' }, [NaN, 1]),
    metadata('histogram', 'cpu', 'Help.', 'seconds'),
    timeSeries('cpu_sum', {}, [2, 2]),
  ]),
};

for (const [format, sample] of Object.entries(SAMPLES)) {
  t.test(`${format}: what a parser remembers never changes what it reads`, async (t) => {
    const random = seededRandom(3);
    const { store, ingest } = await openStore({ files: new MemoryFiles(), fsync: 'none' });
    const outcome = async (send) => {
      let tables = [];
      store.write = async (write) => void (tables = write.tables);
      const result = await send().catch((error) => {
        if (!(error instanceof MalformedBody)) throw error;
        return { malformed: true };
      });
      const rows = tables.map(({ table, rowCount, series, seriesOfRow, fields }) => ({
        table,
        tags: Array.from(seriesOfRow.subarray(0, rowCount), (i) => [
          series[i].names,
          series[i].values,
        ]),
        fields: fields.map(({ key, column }) => [
          key,
          [...column.values.subarray(0, rowCount)],
          column.dictionary,
        ]),
      }));
      return { ...result, rows };
    };
    const precision = { name: 's', unitNs: 1e9 };
    const totals = { ingested: 0, rejected: 0 };
    for (let round = 0; round < ROUNDS; round++) {
      const body = mutated(sample, random);
      await outcome(() => ingest(sample, format, 's'));
      const warm = await outcome(() => ingest(body, format, 's'));
      const cold = await outcome(() =>
        new Ingester(store).ingest({ format, database: 'sydra', precision, body }),
      );
      assert.deepEqual(warm, cold, body.toString('hex'));
      for (const key of ['ingested', 'rejected']) totals[key] += warm[key] ?? 0;
    }
    t.ok(totals.ingested > ROUNDS / 4 && totals.rejected > ROUNDS / 50, JSON.stringify(totals));
    await store.close();
  });
}

t.test('over a socket bad data is never 5xx, and all that is stored can be read', async (t) => {
  const random = seededRandom(4);
  const { post, sql, logs } = await startTestServer(t);
  await sql('CREATE DATABASE declared');
  await sql(
    'CREATE TABLE cpu (time timestamptz, host varchar(4), used numeric(5, 1), n int DEFAULT 1 CHECK (n > 0), value real)',
    { database: 'declared' },
  );
  const routes = {
    'line-protocol': '/write',
    ndjson: '/api/v1/ingest',
    'remote-write': '/api/v1/write',
  };
  const statuses = new Set();
  for (let round = 0; round < ROUNDS / 2; round++) {
    const format = random.pick(Object.keys(routes));
    let body = mutated(SAMPLES[format], random);
    if (format === 'remote-write')
      body = random.chance(0.7)
        ? compressSync(body)
        : mutated(compressSync(SAMPLES[format]), random);
    const query = `?db=${random.pick(['sydra', 'declared'])}&precision=auto&count_merged=true`;
    statuses.add((await post(routes[format] + query, body)).status);
  }
  t.same(
    [...statuses].filter((status) => status !== 409).sort(),
    [200, 204, 400].concat(statuses.has(413) ? 413 : []),
  );
  t.match(await post('/__admin/compact'), { status: 200 });
  for (const database of ['sydra', 'declared'])
    t.ok((await sql('SELECT * FROM cpu', { database })).length > 20);
  t.same(
    logs.filter(({ level }) => level >= 40),
    [],
  );
});

t.test('line protocol that is cut after its whole lines reads as it does uncut', async (t) => {
  const piece = fc.constantFrom(
    'm v=1 1\n',
    'm s="',
    '" 2\n',
    '\n',
    '"',
    '\\',
    '# ',
    'm,t=',
    ' s="x"',
    ',',
    ' ',
  );
  const { store, ingest } = await openStore({ files: new MemoryFiles() });
  store.write = async () => {};
  const property = fc.asyncProperty(
    fc.array(piece, { size: 'medium' }),
    fc.nat(),
    async (pieces, at) => {
      const body = Buffer.from(pieces.join(''));
      const end = wholeLinesLength(body.subarray(0, at % (body.length + 1)));
      const [whole, ...parts] = await Promise.all(
        [body, body.subarray(0, end), body.subarray(end)].map((part) => ingest(part)),
      );
      for (const key of ['ingested', 'rejected'])
        assert.equal(parts[0][key] + parts[1][key], whole[key]);
    },
  );
  await t.resolves(fc.assert(property, { seed: 6, numRuns: ROUNDS }));
  t.equal(wholeLinesLength(Buffer.from('m s="a\nb" 1\nm s="c\nd')), 12);
  await store.close();
});
