import t from 'tap';
import { seededRandom } from '../../support/random.js';
import { startTestServer } from '../../support/server.js';

const server = await startTestServer(t);
const ask = (text, query = '') => server.post(`/api/v1/sydraql${query}`, text);
await server.write([
  'sys.cpu,host=b Used=4,big=9223372036854775807i 3660',
  'sys.cpu,host=a Used=1 0',
  'sys.cpu,host=a Used=3 3600',
  'sys.cpu,host=b Used=2 60',
]);

t.test('answers', async (t) => {
  for (const [text, rows] of [
    ['select 1 + 2 * 3, -7 % 4', [[7, -3]]],
    [
      'select time, Used from sys.cpu where time >= 0',
      [
        [0, 1],
        [60, 2],
        [3600, 3],
        [3660, 4],
      ],
    ],
    [
      'SELECT * FROM sys.cpu.Used WHERE time BETWEEN 60 AND 3600;',
      [
        [60, 'b', 2],
        [3600, 'a', 3],
      ],
    ],
    [
      'select time_bucket(1h, time) as t, avg(value) from "sys.cpu.Used" where time < now() group by t',
      [
        [0, 1.5],
        [3600, 3.5],
      ],
    ],
    [
      'select tag.host, count() from sys.cpu where time >= 1970-01-01T00:01:00Z group by host',
      [
        ['a', 1],
        ['b', 2],
      ],
    ],
    [
      "select Used from sys.cpu where time < '1970-01-02' && (host =~ /^b/ || Used == 1) order by Used desc limit 2 offset 1",
      [[2], [1]],
    ],
    [
      "select Used from sys.cpu where time > now() - 30000d5m30s and not host !~ 'a' /* why */ and big is null -- end",
      [[1], [3]],
    ],
    ["select time + 1500ms, 'it''s', true from sys.cpu where time in (0)", [[1.5, "it's", true]]],
    ['select Used from sys.cpu where time > 9999', []],
  ]) {
    const { status, json } = await ask(text);
    t.same([status, json.rows], [200, rows], text);
  }
});

t.test('the shape of an answer', async (t) => {
  const { json, text } = await ask('select time, big, Used + 1 from sys.cpu where time = 3660');
  t.same(
    json.columns.map(({ name, type }) => `${name}: ${type}`),
    ['time: timestamp with time zone', 'big: bigint', 'Used + 1: double precision'],
  );
  t.match(text, '[[3660,9223372036854775807,5]]');
  t.match(json.stats, {
    rows_scanned: 1,
    rows_emitted: 1,
    parse_us: Number,
    trace_id: /^[A-Z2-7]{16}$/,
    operators: [{ name: 'scan', rows_out: 1 }],
  });
});

t.test('errors name their stage, cause and place', async (t) => {
  for (const [text, status, code, diagnostic, place] of [
    ['select from x', 400, 'parse_failed', 'syntax_error', 'from'],
    ["select 'open", 400, 'parse_failed', 'syntax_error', "'"],
    ['select 1 2', 400, 'parse_failed', 'syntax_error', '2'],
    ['delete from sys.cpu', 400, 'validation_failed', 'time_range_required', 'sys.cpu'],
    ['select Used from sys.cpu', 400, 'validation_failed', 'time_range_required', 'sys.cpu'],
    [
      'select 1 from sys.cpu where time > 0 or true',
      400,
      'validation_failed',
      'time_range_required',
      'time > 0 or true',
    ],
    [
      'select used from sys.cpu where time > 0',
      400,
      'validation_failed',
      'undefined_column',
      'used',
    ],
    [
      'select avgg(Used) from sys.cpu where time > 0',
      400,
      'validation_failed',
      'undefined_function',
      'avgg(Used)',
    ],
    [
      'select 1 from nothing where time > 0',
      400,
      'validation_failed',
      'undefined_table',
      'nothing',
    ],
    [
      'select Used / 0 from sys.cpu where time > 0',
      400,
      'execution_error',
      'division_by_zero',
      undefined,
    ],
    [`select ${'('.repeat(5000)}1`, 413, 'query_too_large', 'statement_too_complex', '('],
    [`select 1${'+1'.repeat(5000)}`, 413, 'query_too_large', 'statement_too_complex', '1'],
  ]) {
    const { json } = await ask(text);
    const [{ code: found, span }] = json.diagnostics;
    t.same(
      [json.status, json.code, found, span ? text.slice(span.start, span.end) : undefined],
      [status, code, diagnostic, place],
      text.slice(0, 60),
    );
  }
  t.match(await ask('x'.repeat(2 << 20)), { status: 413, json: { code: 'query_too_large' } });
  t.match(await ask('select 1', '?db=absent'), {
    status: 404,
    json: { code: 'database_not_found' },
  });
});

t.test('an error after the first rows ends the document in place of its stats', async (t) => {
  const { write, post } = await startTestServer(t, { mem_limit_bytes: 2 << 20 });
  await write(
    Array.from({ length: 40_000 }, (_, i) => `long n=${39_999 - i}i,s="${'x'.repeat(40)}" ${i}`),
  );
  const { status, json } = await post(
    '/api/v1/sydraql',
    'select s, 1 / n from long where time >= 0',
  );
  t.equal(status, 200);
  t.match(json, {
    rows: Array,
    code: 'execution_error',
    error: 'division by zero',
    stats: undefined,
  });
});

t.test('any order of tokens gets an answer or a 4xx', async (t) => {
  const random = seededRandom(3);
  const tokens =
    "select from where group by order limit time Used host sys.cpu tag . , ( ) * - 1 1h 'a' /x/ =~ > and not between in avg now as".split(
      ' ',
    );
  const statuses = new Set();
  for (let i = 0; i < 400; i++) {
    const middle = Array.from({ length: 1 + random.below(4) }, () => random.pick(tokens)).join(' ');
    statuses.add((await ask(`select ${middle} from sys.cpu where time > 0`)).status);
  }
  t.same([...statuses].sort(), [200, 400]);
});
