import assert from 'node:assert/strict';
import fc from 'fast-check';
import t from 'tap';
import { MemoryFiles } from '../../support/memory-files.js';
import { seededRandom } from '../../support/random.js';
import { openStore } from '../../support/store.js';

/** Ingests a body into an empty store, and gives the rows of each table and the errors. */
async function load(body, format, unit) {
  const { store, ingest, rows } = await openStore({ files: new MemoryFiles() });
  const result = await ingest(body, format, unit);
  const tables = {};
  for (const { name } of store.definitions.relations('sydra'))
    Object.defineProperty(tables, name, { value: await rows(name), enumerable: true });
  await store.close();
  return { ...result, tables };
}

/** Checks that each line is refused for its cause, and takes neither neighbour with it. */
async function checkRefusals(t, cases, good, format, unit) {
  for (const [line, error] of cases) {
    const body = Buffer.concat(
      [`${good(1)}\n`, line, `\n${good(2)}`].map((part) => Buffer.from(part)),
    );
    const { badLines, tables, rejected } = await load(body, format, unit);
    t.match(
      { rejected, badLines },
      { rejected: 1, badLines: [{ line: 2, error }] },
      String(line).slice(0, 70),
    );
    t.same(Object.keys(tables), ['m']);
    t.same(
      tables.m.map((row) => Object.keys(row).length),
      [2, 2],
    );
  }
}

t.test('line protocol', async (t) => {
  const CASES = [
    [
      'm,b=2,a=1 f=1.5,i=-2i,u=3u,t=T,n=false,s="x" 5',
      { a: '1', b: '2', f: 1.5, i: -2, u: 3, t: true, n: false, s: 'x' },
    ],
    [
      'm a=1e3,b=-.5,c=1.,d=0.1234567890123456789,e=-0,f=+2 5',
      { a: 1000, b: -0.5, c: 1, d: 0.12345678901234568, e: -0, f: 2 },
    ],
    [
      'm a=9223372036854775807i,b=-9223372036854775808i,c=9007199254740993u 5',
      { a: 2n ** 63n - 1n, b: -(2n ** 63n), c: 2n ** 53n + 1n },
    ],
    [String.raw`m,k\ \,\==v\ \,\=\x f\ \,\==1 5`, { 'k ,=': String.raw`v ,=\x`, 'f ,=': 1 }],
    [String.raw`m s="a \"b\", c=\\ \n" 5`, { s: String.raw`a "b", c=\ \n` }],
    ['m s="one\nm v=1 9\n#" 5', { s: 'one\nm v=1 9\n#' }],
    ['\ufeff# comment\r\n\r\n  m   v=1   5  \r\n', { v: 1 }],
    ['m,é=東京 température="🌤" 5', { é: '東京', température: '🌤' }],
    ['m v=1,v=2 5', { v: 2 }],
    ['m v=1.5 5\nm v=2i,w=1 5', { v: 2, w: 1 }],
    ['m,a=1,b=2 v=1 5\nm,b=2,a=1 w=2 5', { a: '1', b: '2', v: 1, w: 2 }],
    ['m,time=t,x=tag time=1,x=2 5', { time_tag: 't', x: 'tag', time_field: 1, x_field: 2 }],
  ];
  for (const [body, row] of CASES) {
    t.strictSame(
      (await load(body, 'line-protocol', 'us')).tables,
      { m: [{ time: 5, ...row }] },
      body,
    );
    const padded = `${body}\n# so that no value lies near the end of the body`;
    t.strictSame((await load(padded, 'line-protocol', 'us')).tables, { m: [{ time: 5, ...row }] });
  }
  t.same(Object.keys((await load(String.raw`a\ b\,c=d v=1`)).tables), ['a b,c=d']);

  for (const [unit, text, time] of [
    ['ns', '1694300000123456789', 1694300000123456],
    ['ns', '-1', -1],
    ['u', '7', 7],
    ['ms', '-7', -7000],
    ['s', '1694300000', 1694300000e6],
    ['m', '2', 120e6],
    ['h', '2', 7200e6],
  ]) {
    t.equal(
      (await load(`m v=1 ${text}`, 'line-protocol', unit)).tables.m[0].time,
      time,
      `${text} ${unit}`,
    );
  }
  t.same(
    (await load('m v=2 1002\nm v=1 1001\nm v=3 1002')).tables.m,
    [
      { time: 1, v: 1 },
      { time: 1, v: 3 },
    ],
    'nanoseconds keep rows apart',
  );
  const beforeUs = (Date.now() - 2) * 1000;
  const [{ time }] = (await load('m v=1')).tables.m;
  t.ok(
    time >= beforeUs && time <= (Date.now() + 2) * 1000,
    'a line without a time gets the present',
  );

  await checkRefusals(
    t,
    [
      ['x', /no fields/],
      ['# comment\rx v=1', /must end in a line feed/],
      ['x,t=1 5', /expected a field as key=value, but found "5"/],
      ['x,t v=1', /expected a tag as key=value, but found "t"/],
      ['x,t= v=1', /expected a tag/],
      ['x,t=1,t=2 v=1', /tag "t" is given twice/],
      [',t=1 v=1', /measurement is empty/],
      ['x =1', /field key is empty/],
      ['x v=', /field "v" has the value ""/],
      ['x v=1,', /expected a field/],
      ['x v=abc', /field "v" has the value "abc"/],
      ['x v=NaN', /not a finite number/],
      ['x v=1e999', /not a finite number/],
      ['x v=1.5i', /field "v"/],
      ['x v=-1u', /field "v"/],
      ['x v=9223372036854775808i', /out of range for bigint/],
      ['x v="open', /no closing quote/],
      ['x v=1 12.5', /integer timestamp/],
      ['x v=1 1 2', /integer timestamp/],
      ['x v=1 1694300000000', /outside the years .* needs \?precision=ms/],
      ['x v=bad,s="text\nm v=9 9\n" 1', /field "v"/],
      [
        'm,new=tag w=1,v="text" 7',
        /field "v" of table "m" is double precision, but the value is text/,
      ],
      [`${'x'.repeat(256)} v=1`, /limit of 255 bytes/],
      [`x v="${'x'.repeat(1 << 20)}"`, /line is longer than the limit/],
      [`m ${Array.from({ length: 1600 }, (_, i) => `f${i}=1`)}`, /number of columns/],
      ['x v="a\0b"', /NUL/],
      [Buffer.from('x,t=caf\xe9 v=1', 'latin1'), /not valid UTF-8/],
    ],
    (time) => `m v=1 ${time}`,
    'line-protocol',
    's',
  );
});

t.test('NDJSON', async (t) => {
  const CASES = [
    [
      '{"metric":"m","ts":5,"value":1.5,"labels":{"a":"x","n":7,"z":null}}',
      { a: 'x', n: '7', value: 1.5 },
    ],
    [' { "value" : -2e1 , "tags" : { } , "ts" : 5 , "series" : "\\u006d" }\r', { value: -20 }],
    [
      '{"metric":"m","ts":5,"fields":{"a":1,"b":null,"s":"\\n\\"}","t":true}}',
      { a: 1, s: '\n"}', t: true },
    ],
    ['{"series":"m","ts":5,"fields":{"s":"x","a":1,"b":2}}', { s: 'x', a: 1, b: 2, value: 1 }],
    ['{"series":"m","ts":5,"fields":{"a":1},"value":0,"labels":null}', { a: 1, value: 0 }],
    ['{"metric":"m","ts":5.25,"value":1}', { time: 5_250_000, value: 1 }],
    ['{"metric":"m","ts":1.6943e9,"value":1}', { time: 1694300000e6, value: 1 }],
    [
      '{"metric":"m","ts":"2023-09-10T00:53:20.123456789+02:00","value":1}',
      { time: 1694300000123456, value: 1 },
    ],
  ];
  for (const [body, row] of CASES) {
    t.strictSame((await load(body, 'ndjson', 's')).tables, { m: [{ time: 5e6, ...row }] }, body);
  }
  const line = (ts, rest = '') => `{"metric":"m","ts":${ts},"value":1${rest}}`;
  t.equal(
    (await load(`${line('1694300000123456789')}\n${line('1694300000123456788')}`, 'ndjson', 'ns'))
      .tables.m.length,
    2,
    'all 19 digits count',
  );
  t.match((await load(line(1694300000), 'ndjson', 'ms')).badLines, [
    { error: /needs \?precision=s$/ },
  ]);
  t.equal(
    (await load(Buffer.from(`\ufeff${line(5)}\r\n`, 'utf16le'), 'ndjson', 's')).ingested,
    1,
    'UTF-16',
  );

  await checkRefusals(
    t,
    [
      ['not json', /invalid JSON at byte 1/],
      [`[${line(5)}]`, /one object a line/],
      ['{"metric":"x","ts":5,"value":1', /expected "," or "}", but found the end of the line/],
      [`${line(5)} x`, /expected the end of the line/],
      ['{"ts":5,"value":1}', /no "metric" or "series"/],
      ['{"metric":"x","value":1}', /no "ts"/],
      ['{"metric":"x","ts":5}', /no "value"/],
      ['{"metric":"","ts":5,"value":1}', /"metric" is empty/],
      ['{"metric":"x","ts":5,"value":"1"}', /"value" must be a finite number/],
      [line(1694300000000), /needs \?precision=ms/],
      [line('"2023-02-30T00:00:00Z"'), /RFC 3339/],
      [line('"2023-02-01T00:00:00"'), /RFC 3339/],
      [line(5, ',"lables":{}'), /unknown key "lables"; did you mean "labels"/],
      [line(5, ',"series":"y"'), /"series" repeats/],
      [line(5, ',"labels":{"a":[1]}'), /label "a" must be a string/],
      [line(5, ',"labels":["a"]'), /object of labels/],
      [line(5, ',"labels":{"a":"\\ud800"}'), /not valid Unicode/],
      [line(5, ',"fields":{"a":{}}'), /field "a" must be/],
      [line(5, ',"kind":"histogram"'), /"gauge" or "counter"/],
      [line(5, `,"labels":${'{"a":'.repeat(50_000)}`), /closing bracket/],
    ],
    line,
    'ndjson',
    's',
  );
});

t.test('any finite double and any text come back as they were sent', async (t) => {
  const double = fc.oneof(
    fc.double({ noNaN: true, noDefaultInfinity: true }),
    fc.integer().map((n) => n / 1000),
  );
  const text = fc.string({
    unit: fc.constantFrom('a', ' ', ',', '=', '"', '\\', '\n', '#', 'é', '🌤'),
  });
  const property = fc.asyncProperty(
    fc.array(fc.tuple(double, text), { minLength: 1, size: 'large' }),
    async (points) => {
      const expected = points.map(([v, s], time) => ({ time, v: v + 0, s }));
      const lines = expected.map(
        ({ time, v, s }) => `m v=${v},s="${s.replace(/["\\]/g, '\\$&')}" ${time}`,
      );
      const objects = expected.map(({ time, ...fields }) =>
        JSON.stringify({ metric: 'm', ts: time, fields }),
      );
      assert.deepEqual((await load(lines.join('\n'), 'line-protocol', 'us')).tables.m, expected);
      assert.deepEqual((await load(objects.join('\n'), 'ndjson', 'us')).tables.m, expected);
    },
  );
  await t.resolves(fc.assert(property, { seed: 5, numRuns: 60 }));
});

t.test('mangled input is refused line by line, and what is stored can be read', async (t) => {
  const random = seededRandom(11);
  const SAMPLES = {
    'line-protocol': 'cpu,host=a\\ b,dc=x used=1.5,n=3i,ok=t,s="x\\"y" 1694300000\n',
    ndjson: '{"metric":"cpu","ts":1694300000,"labels":{"host":"a\\"b"},"fields":{"n":3,"s":"x"}}\n',
  };
  for (const [format, sample] of Object.entries(SAMPLES)) {
    const totals = { ingested: 0, rejected: 0 };
    for (let round = 0; round < 300; round++) {
      const body = Buffer.from(sample.repeat(8));
      for (let i = 0; i < 8; i++) {
        body[random.below(body.length)] = random.chance(0.8)
          ? random.pick([...body])
          : random.below(256);
      }
      const { ingested, rejected, tables } = await load(
        body.subarray(0, body.length - random.below(30)),
        format,
        's',
      );
      assert.equal(Object.values(tables).flat().length > 0, ingested > 0);
      totals.ingested += ingested;
      totals.rejected += rejected;
    }
    t.ok(totals.ingested > 500 && totals.rejected > 500, `${format}: ${JSON.stringify(totals)}`);
  }
});

t.test('two requests that race to type a field blame lines, not each other', async (t) => {
  const { store, ingest, rows } = await openStore({ files: new MemoryFiles() });
  const long = Array.from({ length: 200_000 }, (_, i) => `other v=1 ${i}`).join('\n');
  const [slow, quick] = await Promise.all([ingest(`m v=1 1\n${long}`), ingest('m v="text" 2')]);
  t.match(quick, { ingested: 1, rejected: 0 });
  t.match(slow, { ingested: 200_000, badLines: [{ line: 1, error: /field "v"/ }] });
  t.same(await rows('m'), [{ time: 0, v: 'text' }]);
  await store.close();
});
