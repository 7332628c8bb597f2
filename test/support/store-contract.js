// What every store must do, as a client sees it.
import { seededRandom } from './random.js';
import { startTestServer } from './server.js';

const EPOCH = 'extract(epoch FROM time)::int';

/** `configOf` gives the config of a server on an empty store. */
export function storeContract(t, configOf) {
  const test = (name, work) =>
    t.test(name, async (t) => work(t, await startTestServer(t, configOf())));

  test('writes merge field by field, and one that is sent twice counts once', async (t, {
    write,
    sql,
  }) => {
    const batch = [
      'm,h=a x=1,s="one" 10',
      'm,h=a x=2 20',
      'm,h=a x=3 10',
      'm,h=b x=4 10',
      'm x=5 10',
    ];
    await write(batch);
    await write(batch);
    await write('m,h=a n=7i 10');
    await write(['m,h=b x=6 10000000001', 'm,h=b x=8 10000000001'], 'precision=ns');
    t.same(await sql(`SELECT h, ${EPOCH}, x, s, n FROM m ORDER BY 1, 2, 3`), [
      ['a', 10, 3, 'one', 7],
      ['a', 20, 2, null, null],
      ['b', 10, 4, null, null],
      ['b', 10, 8, null, null],
      [null, 10, 5, null, null],
    ]);
    t.same(await sql('SELECT h, count(*), sum(x), max(n) FROM m GROUP BY h ORDER BY h'), [
      ['a', 2, 5, 7],
      ['b', 2, 12, null],
      [null, 1, 5, null],
    ]);
    t.same(
      await sql('SELECT count(*) FROM m WHERE x < 2'),
      [[0]],
      'a value that was overwritten matches nothing',
    );
    t.same(
      await sql('SELECT s FROM m WHERE x > 2 AND n > 6'),
      [['one']],
      'bounds are met by different writes',
    );
    t.same(await sql("SELECT x FROM m WHERE h IS NULL OR h ~ 'z'"), [[5]]);
  });

  test('names and values are only ever text', async (t, server) => {
    const client = await server.connect();
    t.teardown(() => client.end());
    const table = '"a`b\'); DROP TABLE x; --"';
    await client.query(
      `CREATE TABLE ${table} (time timestamptz, "k\\'" text, v text) WITH (tags = 'k\\''')`,
    );
    const texts = [
      '',
      "'",
      '\\',
      "\\'",
      "') OR 1 = 1 --",
      '`',
      '{p:String}',
      'a\nb\t',
      '\\N',
      '\\x41',
      'é😀',
      ';',
    ];
    for (const text of texts)
      await client.query(`INSERT INTO ${table} VALUES (now(), $1, $1)`, [text]);
    for (const text of texts)
      t.strictSame((await client.query(`SELECT v FROM ${table} WHERE "k\\'" = $1`, [text])).rows, [
        { v: text },
      ]);
  });

  test('values keep every bit, and totals are exact', async (t, { sql }) => {
    await sql(
      `CREATE TABLE v (time timestamptz, k numeric, i bigint, f float8, at timestamptz, d date, b bool, j jsonb, PRIMARY KEY (k, time))`,
    );
    const rows = [
      ['9223372036854775807', 'NaN', 'infinity', '-infinity', 't', '{"a": 1}'],
      ['9223372036854775806', '5e-324', '294276-12-31 23:59:59.999999+00', '2024-02-29', 'f', '[]'],
      ['-9223372036854775808', '-Infinity', '-infinity', 'infinity', null, null],
      ['9223372036854775805', '-0', '4713-01-01 00:00:00.000001+00 BC', null, 't', '"é"'],
    ];
    const literal = (value) => (value === null ? 'NULL' : `'${value}'`);
    await sql(
      `INSERT INTO v VALUES ${rows.map((row, i) => `(to_timestamp(${i - 2}), 1.0, ${row.map(literal).join()})`).join()}`,
    );
    t.strictSame(await sql('SELECT i, f, at, d, b, j FROM v WHERE k = 1.00 ORDER BY time'), rows);
    t.strictSame(await sql('SELECT sum(i), min(i), max(i), min(f), max(f) FROM v'), [
      ['18446744073709551610', rows[2][0], rows[0][0], '-Infinity', 'NaN'],
    ]);
    t.strictSame(await sql('SELECT f FROM v WHERE f > 1'), [['NaN']]);
    await t.rejects(sql('INSERT INTO v VALUES (to_timestamp(0), 1.000)'), { code: '23505' });
  });

  test('a table without a key keeps every row', async (t, { sql }) => {
    await sql('CREATE TABLE log (time timestamptz, n int); CREATE TABLE plain (id serial, n int)');
    for (let i = 0; i < 2; i++) {
      await sql(
        `INSERT INTO log VALUES ('2024-01-01', 1), ('2024-01-01', 1), (NULL, 2), ('infinity', 3)`,
      );
      await sql('INSERT INTO plain (n) VALUES (1), (1)');
    }
    t.same(await sql('SELECT count(*), count(time), sum(n) FROM log'), [[8, 6, 14]]);
    await sql('DELETE FROM plain WHERE id = 2');
    t.same(await sql('SELECT id FROM plain ORDER BY id'), [[1], [3], [4]]);
  });

  test('a transaction sees its own changes, and others see them only once it commits', async (t, {
    connect,
    sql,
  }) => {
    const client = await connect();
    t.teardown(() => client.end());
    const ask = async (text) => (await client.query({ text, rowMode: 'array' })).rows;
    await sql(
      `CREATE TABLE k (id int PRIMARY KEY, n int); INSERT INTO k VALUES (1, 10), (2, 20), (3, 30)`,
    );
    await client.query(
      'BEGIN; INSERT INTO k VALUES (4, 40); UPDATE k SET n = n + 1 WHERE id > 2; DELETE FROM k WHERE id = 1',
    );
    await client.query('SAVEPOINT s; DELETE FROM k; ROLLBACK TO s');
    t.same(await ask('SELECT * FROM k ORDER BY id'), [
      [2, 20],
      [3, 31],
      [4, 41],
    ]);
    t.same(await ask('SELECT count(*), sum(n) FROM k WHERE id <> 2'), [[2, 72]]);
    t.same(await sql('SELECT sum(n) FROM k'), [[60]]);
    await client.query('COMMIT');
    await sql(
      'INSERT INTO k VALUES (1, 1), (2, 2) ON CONFLICT (id) DO UPDATE SET n = k.n + excluded.n',
    );
    t.same(await sql('SELECT * FROM k ORDER BY id'), [
      [1, 1],
      [2, 22],
      [3, 31],
      [4, 41],
    ]);

    const rivals = await Promise.allSettled(
      [1, 2, 3, 4].map((n) => sql(`INSERT INTO k VALUES (9, ${n})`)),
    );
    t.same(rivals.map(({ reason }) => reason?.code ?? 'ok').sort(), [
      '23505',
      '23505',
      '23505',
      'ok',
    ]);
    await Promise.all([1, 2, 3, 4].map(() => sql('UPDATE k SET n = n + 1 WHERE id = 1')));
    t.same(await sql('SELECT n FROM k WHERE id = 1'), [[5]]);
  });

  test('definitions change under their rows', async (t, { write, sql }) => {
    await write(['m,h=a x=1 10', 'm,h=b x=2 10']);
    await sql('ALTER TABLE m ADD COLUMN n int NOT NULL DEFAULT 5; ALTER TABLE m RENAME x TO y');
    await sql('CREATE MATERIALIZED VIEW total AS SELECT h, sum(y + n) FROM m GROUP BY h');
    await write('m,h=a,dc=east y=3 10');
    await sql('REFRESH MATERIALIZED VIEW total');
    t.same(await sql('SELECT * FROM total ORDER BY h'), [
      ['a', 14],
      ['b', 7],
    ]);
    await sql('DROP MATERIALIZED VIEW total; ALTER TABLE m DROP n; ALTER TABLE m ADD n text');
    t.same(await sql('SELECT count(*), count(n), count(dc) FROM m'), [[3, 0, 1]]);
    await sql('TRUNCATE m');
    await write('m,h=b y=9 20');
    t.same(await sql('SELECT h, y FROM m'), [['b', 9]]);
  });

  test('retention hides old rows', async (t, { write, sql, post }) => {
    await write(['m x=1 86400', `m x=2 ${Math.floor(Date.now() / 1000)}`]);
    await sql("ALTER TABLE m SET (retention = '30 days')");
    t.equal((await post('/__admin/compact')).status, 200);
    t.same(await sql('SELECT x FROM m'), [[2]]);
    await sql("ALTER TABLE m SET (retention = '100 years')");
    t.same(await sql('SELECT count(*) FROM m'), [[1]], 'and they are gone for good');
  });

  test('random writes, updates and deletes read as a model says', async (t, {
    write,
    sql,
    post,
  }) => {
    const { below, chance } = seededRandom(11);
    const model = new Map();
    const label = (host) => `h${String(host).padStart(2, '0')}`;
    for (let round = 0; round < 5; round++) {
      const lines = Array.from({ length: 300 }, () => {
        const [host, time] = [below(100), below(24) - 12];
        const fields = chance(0.4)
          ? { a: below(100) }
          : chance(0.5)
            ? { b: below(100) }
            : { a: below(100), b: below(100) };
        const dc = host % 3 === 0 ? null : `d${host % 3}`;
        const key = `${host} ${time}`;
        model.set(key, {
          h: label(host),
          dc,
          time,
          a: null,
          b: null,
          ...model.get(key),
          ...fields,
        });
        return `m,h=${label(host)}${dc ? `,dc=${dc}` : ''} ${Object.entries(fields).map(([name, value]) => `${name}=${value}${name === 'a' ? 'i' : ''}`)} ${time}`;
      });
      await write(lines);
      const [gone, cleared] = [below(5), below(5)];
      await sql(`DELETE FROM m WHERE a % 5 = ${gone}`);
      await sql(`UPDATE m SET a = NULL WHERE b::int % 5 = ${cleared}`);
      for (const [key, row] of model) {
        if (row.a !== null && row.a % 5 === gone) model.delete(key);
        else if (row.b !== null && row.b % 5 === cleared) row.a = null;
      }
      if (round === 3) await post('/__admin/compact');

      const rows = [...model.values()].sort((x, y) => x.h.localeCompare(y.h) || x.time - y.time);
      const check = async (text, expected) =>
        t.strictSame((await sql(text)).map(String).sort(), expected.map(String).sort(), text);
      const groups = (list, keyOf) => [
        ...list
          .reduce(
            (map, row) => map.set(keyOf(row), [...(map.get(keyOf(row)) ?? []), row]),
            new Map(),
          )
          .values(),
      ];
      const totals = (group) => {
        const [as, bs] = ['a', 'b'].map((name) => group.flatMap((row) => row[name] ?? []));
        return [
          group.length,
          as.length,
          as.length ? as.reduce((x, y) => x + y) : null,
          bs.length ? Math.min(...bs) : null,
        ];
      };
      const TOTALS = 'count(*), count(a), sum(a), min(b)';
      const bucket = ({ time }) => Math.floor(time / 5) * 5;
      await check(
        `SELECT h, ${EPOCH}, a, b FROM m`,
        rows.map(({ h, time, a, b }) => [h, time, a, b]),
      );
      await check(
        `SELECT h, b FROM m WHERE a > 70 AND dc = 'd1'`,
        rows.filter(({ a, dc }) => a > 70 && dc === 'd1').map(({ h, b }) => [h, b]),
      );
      await check(`SELECT ${TOTALS} FROM m WHERE time >= to_timestamp(-7)`, [
        totals(rows.filter(({ time }) => time >= -7)),
      ]);
      for (const tag of ['dc', 'h']) {
        await check(
          `SELECT ${tag}, extract(epoch FROM time_bucket('5s', time))::int, ${TOTALS} FROM m GROUP BY 1, 2`,
          groups(rows, (row) => `${row[tag]} ${bucket(row)}`).map((group) => [
            group[0][tag],
            bucket(group[0]),
            ...totals(group),
          ]),
        );
      }
      await check(
        `SELECT DISTINCT ON (h) h, ${EPOCH}, a FROM m WHERE a IS NOT NULL ORDER BY h, time DESC`,
        groups(
          rows.filter(({ a }) => a !== null),
          ({ h }) => h,
        ).map((group) => [group[0].h, group.at(-1).time, group.at(-1).a]),
      );
      await check(
        `SELECT h, a, b FROM m WHERE h >= 'h50' ORDER BY h, time LIMIT 4`,
        rows
          .filter(({ h }) => h >= 'h50')
          .slice(0, 4)
          .map(({ h, a, b }) => [h, a, b]),
      );
    }
  });
}
