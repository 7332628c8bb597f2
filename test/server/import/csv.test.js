import assert from 'node:assert/strict';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import t from 'tap';
import { findNamedZone } from '../../../dist/catalog/time/time-zone.js';
import { SeriesTimes } from '../../../dist/server/import/csv/series-times.js';
import { findPrecision } from '../../../dist/server/ingest/timestamps.js';
import { importBytes } from '../../support/import.js';
import { mutated } from '../../support/mutation.js';
import { seededRandom } from '../../support/random.js';
import { startTestServer } from '../../support/server.js';

const server = await startTestServer(t);
const { sql } = server;
let tableCount = 0;

/** Loads into a new table, and gives the report and the `columns` of its rows. */
async function load(content, options = {}, columns = '*') {
  const { table = `t${tableCount++}` } = options;
  const result = await importBytes(server, content, { table, ...options });
  const rows = await sql(`SELECT ${columns} FROM ${table} ORDER BY 1`).catch((error) => error.code);
  return { ...result, table, rows };
}

const CLEAN =
  'time,site,price,n,ok,note\n2024-01-15 10:00:00,Café €,1234.5,3,true,"a, ""b"""\n2024-02-03 14:30:05,Bern,-0.25,,false,"two\nlines"\n';
const CLEAN_ROWS = [
  ['2024-01-15 10:00:00+00', 'Café €', '1234.5', '3', 't', 'a, "b"'],
  ['2024-02-03 14:30:05+00', 'Bern', '-0.25', null, 'f', 'two\nlines'],
];

t.test('a file as people save it loads to the rows of a clean one', async (t) => {
  const parted = (by) => CLEAN.replace(/,(?! )/g, by);
  const [header] = CLEAN.split('\n');
  const files = {
    clean: CLEAN,
    gzip: gzipSync(CLEAN),
    'a mark and CRLF': `\ufeff${CLEAN.replaceAll('\n', '\r\n')}`,
    'CR, and no last line end': CLEAN.trimEnd().replaceAll('\n', '\r'),
    'UTF-16 with tabs': Buffer.from(`\ufeff${parted('\t')}`, 'utf16le'),
    'big-endian UTF-16 without a mark': Buffer.from(CLEAN, 'utf16le').swap16(),
    'windows-1252': Buffer.from(CLEAN.replace('€', '\x80'), 'latin1'),
    'decimal commas': parted(';').replace('1234.5', '1.234,5').replace('0.25', '0,25'),
    'sep=': `sep=|\n${parted('|')}`,
    'grouping and an accountant': CLEAN.replace('1234.5', '"1,234.5"').replace('-0.25', '(0.25)'),
    padding: parted(', '),
    'a title and notes': `"Prices" of 2024\nExported,2024-03-01,,,,\n\n${CLEAN}\nSource: the till\n`,
    annotations: `#type,dateTime,string,double,long,string\n${CLEAN}`,
    'a title with a quote that is never closed': `"Prices\n${CLEAN}`,
    'units and totals': `${CLEAN.replace('\n', '\n,,EUR,pcs,,\n')}Total,,1234.25,3,,\n`,
    'blank rows and comments': CLEAN.replace('\n2024-02', '\n\n,,,,,\n  \n# paused\n2024-02'),
    'two files joined': CLEAN.replace('\n2024-02', `\n\ufeff${header}\n2024-02`),
    'NA and Excel booleans': CLEAN.replace(',,false', ',#N/A,FALSE'),
    'a delimiter after each row': CLEAN.replace(/(note|"""|lines")\n/g, '$1,\n'),
  };
  for (const [name, content] of Object.entries(files)) {
    for (const how of [{}, { chunkBytes: 3, isPipe: true }]) {
      const { rows, rejected, error } = await load(content, how);
      t.strictSame(
        { rows, rejected, error },
        { rows: CLEAN_ROWS, rejected: 0, error: undefined },
        name,
      );
    }
  }
  t.match(
    (await load(CLEAN)).stdout,
    /time: time .*UTC[^]*tags: site [^]*price double precision, n bigint, ok boolean, note text/,
  );
  t.match(
    (await load(files['a title and notes'])).stdout,
    /2 lines passed over[^]*notes, passed over: 1, on line 9/,
  );
  t.match((await load(files['windows-1252'])).stdout, /read as windows-1252/);
});

t.test('spellings of a time', async (t) => {
  const spellings = {
    '2024-01-15 14:30:00+00': [
      ...['2024-01-15T14:30Z', '2024-01-15T15:30:00+01:00', '2024/1/15 14:30', '20240115T143000Z'],
      ...[
        '15/01/2024 14:30',
        '1/15/2024 2:30 PM',
        '1/15/24 2:30:00\u202fp.m.',
        '15.01.24 14:30 Uhr',
      ],
      ...[
        '15-Jan-24 14:30',
        'January 15th, 2024 at 2:30pm',
        '15. Januar 2024 14:30',
        '2024年1月15日 14:30',
      ],
      ...[
        'Mon, 15 Jan 2024 09:30:00 EST',
        'Mon Jan 15 14:30:00 UTC 2024',
        '15/Jan/2024:14:30:00 +0000',
      ],
      ...['Mon Jan 15 2024 15:30:00 GMT+0100 (Central European Standard Time)', '20240115143000'],
      ...[
        '2024-01-15 14:30:00 +0000 UTC',
        '2024-01-15 23:30 Asia/Tokyo',
        '45306.6041666667',
        '45306,604167',
      ],
      ...['1705329000', '1705329000000', '1705329000000000', '1705329000000000000', '1.705329E+09'],
    ],
    '2024-01-15 00:00:00+00': [
      '2024-01-15',
      '20240115',
      '15 janv. 2024',
      '1/15/2024 12:00 AM',
      '2024-01-14 24:00',
    ],
    '2024-01-15 14:30:00.123456+00': [
      '2024-01-15 14:30:00,123456',
      '1705329000.123456',
      '1705329000123456789',
    ],
    '1969-12-31 23:59:59.5+00': ['1969-12-31 23:59:59.5'],
    '1970-01-20 00:00:00+00': ['1970-01-20'],
  };
  for (const [expected, cells] of Object.entries(spellings)) {
    for (const cell of cells)
      t.same((await load(`v,time\n1,"${cell}"\n`)).rows, [[expected, '1']], cell);
  }
  t.same((await load('Date;Time;v\n15.01.2024;14:30;1\n')).rows, [['2024-01-15 14:30:00+00', '1']]);
  t.same((await load('1705329000,7\n')).rows, [['2024-01-15 14:30:00+00', '7']], 'no header');
  t.same(
    (await load(',v\n2024-01-15,7\n')).rows,
    [['2024-01-15 00:00:00+00', '7']],
    "pandas' index",
  );
  t.same((await load('bytes,logged\n1705329001,2024-01-15\n', {}, 'bytes')).rows, [['1705329001']]);
});

t.test('a doubt stops the load before any row, and names its flag', async (t) => {
  const days = 'time,v\n01/02/2024,1\n03/02/2024,2\n';
  const russian = Buffer.from('time,v\n2024-01-15,\xcc\xee\xf1\xea\xe2\xe0\n', 'latin1');
  for (const [content, message, options, expected] of [
    [
      days,
      /line 2: .*"01\/02\/2024".*--date-order dmy or --date-order mdy/,
      { dateOrder: 'mdy' },
      ['2024-01-02 00:00:00+00', '1'],
    ],
    [
      'time,v\n24-01-15,1\n',
      /--date-order dmy or --date-order ymd/,
      { dateOrder: 'ymd' },
      ['2024-01-15 00:00:00+00', '1'],
    ],
    [
      'time,v\n13/02/2024,1\n02/14/2024,2\n',
      /line 2 has .* but line 3 has .*--date-order/,
      { dateOrder: 'dmy' },
      ['2024-02-13 00:00:00+00', '1'],
    ],
    [
      'time;v\n2024-01-15;1.234\n',
      /line 2: .*"1.234" in column "v".*--decimal/,
      { decimal: 'comma' },
      ['2024-01-15 00:00:00+00', '1234'],
    ],
    [
      'time,v\n2024-01-15,"1,234"\n',
      /--decimal/,
      { decimal: 'comma' },
      ['2024-01-15 00:00:00+00', '1.234'],
    ],
    [
      'tick,v\n5,1\n',
      /no column of dates or times among tick, v.*--time/,
      { time: ['tick'], precision: findPrecision('s') },
      ['1970-01-01 00:00:05+00', '1'],
    ],
    [russian, /--encoding/, { encoding: 'windows-1251' }, ['2024-01-15 00:00:00+00', 'Москва']],
  ]) {
    t.match(await load(content), { error: { message }, rows: '42P01' });
    t.same((await load(content, options)).rows[0], expected);
  }
  const settledLate = days + '03/02/2024,3\n'.repeat(900) + '25/02/2024,4\n';
  t.same((await load(settledLate, {}, 'min(time)')).rows, [['2024-02-01 00:00:00+00']]);

  for (const [content, options, message] of [
    [`${CLEAN}2024-03-01,"open,1\n2024-03-02,b,1\n`, {}, /line 5: a quoted cell is never closed/],
    [`${CLEAN}2024-03-01,"a"b,1\n2024-03-02,"b",1\n`, {}, /line 5: a quoted cell is not closed/],
    [gzipSync(CLEAN).subarray(0, -9), {}, /could not undo the gzip/],
    [Buffer.from('504b030414000000', 'hex'), {}, /save the sheet as CSV/],
    [CLEAN, { tags: ['city'] }, /--tags names "city", but the columns are time, site/],
    [CLEAN, { time: ['when'] }, /--time names "when"/],
    [CLEAN, { tags: ['time'] }, /is the time column/],
  ]) {
    t.match(await load(content, options), { error: { message }, rows: '42P01' });
  }
});

t.test('types and tags come from all rows', async (t) => {
  const rows = Array.from({ length: 6000 }, (_, i) =>
    [
      1.7e9 + i,
      `h${i % 3}`,
      i % 4,
      `req-${i}`,
      i === 5999 ? 0.5 : i,
      '01234',
      '192.168.100.200',
      0,
      '',
      2n ** 62n + 1n,
    ].join(),
  );
  const content = `ts,host,sensor_id,request,late,zip,ip,rain,unused,big\n${rows.join('\n')}`;
  const found = await load(content, {}, 'max(late), min(zip), min(ip), min(big), count(*)');
  t.same(found.rows, [['5998', '01234', '192.168.100.200', '4611686018427387905', '6000']]);
  t.match(found.stdout, 'tags: host, sensor_id, zip, ip (');
  t.match(
    found.stdout,
    /request text, late double precision, rain double precision, big bigint[^]*left out: unused/,
  );
  const told = await load(content, { tags: ['late'], types: new Map([['sensor_id', 'double']]) });
  t.match(told.stdout, /tags: late \([^]*host text, sensor_id double precision/);
  t.same((await load('time,a,a,Time\n2024-01-15,1,2,3\n', {}, 'a, a_2, "Time"')).rows, [
    ['1', '2', '3'],
  ]);
});

t.test('notes as wide as the rows, and amounts', async (t) => {
  for (const above of [
    'Station,Bern\nStart,2024-01-01\nEnd,2024-02-01\nv,time\n',
    'TOA5,logger,model,program\nv,TIMESTAMP\nDeg C,TS\nAvg,\n',
  ]) {
    const { rows, rejected } = await load(`${above}1,2024-01-05\n2,2024-01-06\n`, {}, 'v');
    t.same([rows, rejected], [[['1'], ['2']], 0], above);
  }
  const amounts = 'time;price;share\n2024-01-05;1.234 €;12%\n2024-01-06;0,50 €;13%\n';
  t.match((await load(amounts)).stdout, /tags: none[^]*price text, share text/);
  const types = new Map([
    ['price', 'double'],
    ['share', 'bigint'],
  ]);
  t.same((await load(amounts, { types }, 'price, share')).rows, [
    ['0.5', '13'],
    ['1234', '12'],
  ]);
});

t.test('no row is dropped or merged in silence', async (t) => {
  const content =
    'time,note,v\n2024-01-15,"a\nb",1\n2024-01-15,c,2\n2024-01-16,,\n2024-02-30,d,3\n,e,4\n2024-01-17,f,5,6\n2024-01-18,g,oops\n2024-01-19,h\n9999-01-01,i,7\n';
  const first = await load(content, {}, 'v, note');
  t.same(first.rows.map(String).sort(), [',', ',h', '1,a\nb', '2,c']);
  t.has(first, { stored: 4, merged: 0, rejected: 5 });
  t.match(
    first.stderr,
    /line 6: "2024-02-30" is not a date.*\n.*line 7: the row has no time\n.*line 8: the row has 4 cells.*\n.*line 9: column "v" is bigint, but has "oops".*\n.*line 11: the time is outside/,
  );
  t.match(first.stdout, /duplicates .* kept as its own row: 1, on line 4\n.*short rows.*line 10/);
  t.has(await load(content, { table: first.table }, 'count(*)'), {
    stored: 4,
    merged: 4,
    rows: [['4']],
  });
  t.match(await load(`time,v\n${'2024-01-15,1\n'.repeat(1002)}`, {}, 'count(*)'), {
    rejected: 2,
    rows: [['1000']],
    stderr: /line 1002: more than the limit of 1000/,
  });
});

t.test('the hour that a zone has twice', async (t) => {
  const rows = ['01:30,1', '02:00,2', '02:30,3', '02:00,4', '02:30,5', '03:00,6'].map(
    (row) => `2024-10-27 ${row}`,
  );
  for (const ordered of [rows, rows.toReversed()]) {
    const loaded = await load(
      `time,v\n${ordered.join('\n')}`,
      { timezone: findNamedZone('Europe/Berlin') },
      "v, to_char(time, 'HH24:MI')",
    );
    t.same(
      loaded.rows.map(([, time]) => time),
      ['23:30', '00:00', '00:30', '01:00', '01:30', '02:00'],
    );
  }
});

t.test('a table that exists decides', async (t) => {
  const { table } = await load('time,site,v\n2024-01-15,a,1.5\n');
  t.same((await load('time,Site,v\n2024-01-16,7,2\n', { table })).rows[1], [
    '2024-01-16 00:00:00+00',
    '7',
    '2',
  ]);
  t.match(await load('time,site,v\n2024-01-17,a,1\n', { table, tags: [] }), {
    error: { message: /"site" is a tag/ },
  });

  await sql(
    "CREATE TABLE made (at timestamptz, id int, n numeric, due date, code varchar(2), by text DEFAULT 'csv', PRIMARY KEY (id, at))",
  );
  const csv =
    'at;id;n;due;code\n15/01/2024;1;0,12345678901234567890;01/02/2024;07\n15/01/2024;1;;;08\n16/01/2024;2;1;;long\n';
  t.match(await load(csv, { table: 'made' }), {
    rows: [['2024-01-15 00:00:00+00', '1', '0.12345678901234567890', '2024-02-01', '08', 'csv']],
    merged: 1,
    stderr: /line 4: column "code".*too long/,
  });
});

t.test('any text comes back as it was', async (t) => {
  const text = fc
    .string({ unit: fc.constantFrom('a', ' ', ',', ';', '"', '\\', '\n', '#', 'é', '🌤') })
    .map((each) => `<${each}>`);
  const property = fc.asyncProperty(
    fc.array(fc.tuple(text, text), { minLength: 1 }),
    async (rows) => {
      const lines = rows.map((cells, i) =>
        [1.7e9 + i, ...cells.map((cell) => `"${cell.replaceAll('"', '""')}"`)].join(),
      );
      const loaded = await load(
        `time,a,b\n${lines.join('\n')}`,
        { tags: ['a'], chunkBytes: 7 },
        'time, a, b',
      );
      assert.deepEqual(
        loaded.rows.map((row) => row.slice(1)),
        rows,
      );
    },
  );
  await t.resolves(fc.assert(property, { seed: 7, numRuns: 40 }));
});

t.test('a series knows how often each time has come', async (t) => {
  const property = fc.property(
    fc.array(fc.integer({ min: -12, max: 12 }), { size: 'medium' }),
    (times) => {
      const series = new SeriesTimes();
      const expected = times.map(
        (time, i) => times.slice(0, i).filter((each) => each === time).length,
      );
      assert.deepEqual(
        times.map((time) => series.add(time)),
        expected,
      );
    },
  );
  t.doesNotThrow(() => fc.assert(property, { seed: 8, numRuns: 2000 }));
});

t.test('a mangled file loads, or stops with a message of ours', async (t) => {
  const random = seededRandom(9);
  const samples = [
    CLEAN,
    'Titel\nDatum;Zeit;Wert\n15.01.24;10:00;1,5\n16. Jan 2024;2:30 pm;2\n',
    'ts\tv\n1705329000\t1e3\n1705329001.5\t(2)\n',
  ];
  const outcomes = { loaded: 0, stopped: 0 };
  for (let round = 0; round < Number(process.env.FUZZ_ROUNDS ?? 300); round++) {
    const content = mutated(Buffer.from(random.pick(samples)), random);
    const { error } = await importBytes(server, content, {
      table: `fuzz${round % 200}`,
      format: 'csv',
      timezone: findNamedZone('Europe/Berlin'),
    });
    assert.ok(
      !error ||
        (/^(Error|BadLine)$/.test(error.constructor.name) && !/undefined|NaN/.test(error.message)),
      `${JSON.stringify(content.toString('latin1'))}: ${error?.stack}`,
    );
    outcomes[error ? 'stopped' : 'loaded']++;
  }
  t.ok(outcomes.loaded > 100 && outcomes.stopped > 10, JSON.stringify(outcomes));
});
