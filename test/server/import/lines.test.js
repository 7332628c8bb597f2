import { gzipSync } from 'node:zlib';
import t from 'tap';
import { importBytes } from '../../support/import.js';
import { startTestServer } from '../../support/server.js';

const server = await startTestServer(t);
let databaseCount = 0;

async function load(content, options = {}) {
  const db = `d${databaseCount++}`;
  const result = await importBytes(server, content, { db, chunkBytes: 5, ...options });
  const rows = await server
    .sql('SELECT * FROM m ORDER BY time', { database: db })
    .catch(() => null);
  return { ...result, rows };
}

const FORMATS = {
  'line protocol': '# made by hand\nm,k=é v=1 1700000000000\n\nm,k=b v=2 1700000001000\n',
  NDJSON:
    '{"metric":"m","ts":1700000000000,"labels":{"k":"é"},"fields":{"v":1}}\n\n{"metric":"m","ts":1700000001000,"labels":{"k":"b"},"fields":{"v":2}}\n',
};

for (const [name, text] of Object.entries(FORMATS)) {
  t.test(`${name} is recognised however it was saved`, async (t) => {
    for (const content of [
      text.trimEnd(),
      `\ufeff${text.replaceAll('\n', '\r\n')}`,
      text.replaceAll('\n', '\r'),
      gzipSync(Buffer.from(`\ufeff${text}`, 'utf16le')),
      Buffer.from(text, 'latin1'),
    ]) {
      t.match(await load(content), {
        rows: [
          ['2023-11-14 22:13:20+00', 'é', '1'],
          ['2023-11-14 22:13:21+00', 'b', '2'],
        ],
        rejected: 0,
        stdout: /read in ms \(--precision\)/,
      });
    }
    t.match(await load(text, { table: 'x' }), {
      error: { message: /--table is for CSV/ },
      rows: null,
    });
  });
}

t.test('a string is never cut, and lines keep their numbers from request to request', async (t) => {
  const lines = Array.from({ length: 3000 }, (_, i) =>
    i % 1000 === 999 ? 'bad\n\n' : `m s="a\nm v=1 ${i}" ${i}\n`,
  );
  const { stored, stderr, rows } = await load(lines.join('') + 'm s="open\n', {
    chunkBytes: 1001,
    format: 'line-protocol',
  });
  t.equal(stored, 2997);
  t.same(stderr.match(/line \d+/g), ['line 1999', 'line 3999', 'line 5999', 'line 6001']);
  t.ok(rows.every((row) => row.length === 2 && /^a\nm v=1 \d+$/.test(row[1])));
});

t.test('merged and rejected lines are counted, however many', async (t) => {
  const result = await load('m v=1 1\n'.repeat(3) + 'm v=x 1\n'.repeat(1500), {
    chunkBytes: 1e6,
    format: 'line-protocol',
  });
  t.match(result, {
    stored: 3,
    merged: 2,
    rejected: 1500,
    stderr: /and 1,400 more rejected rows\n$/,
  });
});

t.test('what came before a break in the gzip is stored', async (t) => {
  const text = Array.from({ length: 50_000 }, (_, i) => `m v=${i} ${i}000\n`).join('');
  const { error, stored, rows } = await load(gzipSync(text).subarray(0, -100), {
    chunkBytes: 9999,
  });
  t.match(error.message, /could not undo the gzip/);
  t.ok(stored > 0);
  t.equal(rows.length, stored);
});
