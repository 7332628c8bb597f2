// COPY FROM has a one-pass reader beside its general one. Both must give back what COPY TO wrote.
import { queryWithCopy } from '../../dist/server/shadowdiff/sql-answer.js';
import fc from 'fast-check';

import t from 'tap';
import { startTestServer } from '../support/server.js';

const COLUMNS = {
  'time timestamptz': fc.constantFrom(
    '2024-01-01 00:00:00+00',
    '2024-01-01 00:00:01.25+00',
    '0001-01-01 00:00:00+00',
    'infinity',
  ),
  'host text': fc.constantFrom('a', 'ab', '', '\\.', 'a,b', 'a\tb', 'two\nlines', '"', 'é', '\\N'),
  'zone varchar(5)': fc.constantFrom('x', 'b', 'x\r', '0', ' '),
  'n bigint': fc.oneof(
    fc.integer({ min: -2, max: 200 }),
    fc.bigInt({ min: -(2n ** 63n), max: 2n ** 63n - 1n }),
  ),
  'v float8': fc.oneof(
    fc.integer().map((n) => n / 100),
    fc.double(),
  ),
  'note text': fc.oneof(fc.constantFrom('ok', 'ok'.repeat(600)), fc.string()),
};
const FORMATS = [
  'FORMAT text',
  'FORMAT csv',
  'FORMAT csv, HEADER',
  "FORMAT csv, NULL '0', DELIMITER '|'",
  "FORMAT csv, DELIMITER ' '",
  'FORMAT binary',
];

t.test('rows survive a round trip, in any format and order of columns', async (t) => {
  const server = await startTestServer(t);
  const client = await server.connect();
  const names = Object.keys(COLUMNS).map((column) => column.split(' ')[0]);
  for (const name of ['source', 'target'])
    await client.query(`CREATE TABLE ${name} (${Object.keys(COLUMNS)}) WITH (tags = 'host,zone')`);

  const row = fc.tuple(...Object.values(COLUMNS).map((values) => fc.option(values.map(String))));
  const cases = [
    fc.array(row, { minLength: 1, maxLength: 30 }),
    fc.shuffledSubarray(names, { minLength: 1 }),
    fc.constantFrom(...FORMATS),
    fc.constantFrom(1, 3, 700),
    fc.boolean(),
  ];
  const roundTrip = async (rows, columns, format, repeats, crlf) => {
    await client.query('DELETE FROM source; DELETE FROM target');
    for (const values of rows)
      await client.query('INSERT INTO source VALUES ($1, $2, $3, $4, $5, $6)', values);
    const repeated = `SELECT ${columns} FROM generate_series(1, ${repeats}), source`;
    let { copied: lines } = await queryWithCopy(client, `COPY (${repeated}) TO STDOUT (${format})`);
    if (crlf && format.includes('csv'))
      lines = lines.map((line) => Buffer.concat([line.subarray(0, -1), Buffer.from('\r\n')]));
    for (let i = 0; i < 2; i++)
      await queryWithCopy(client, `COPY target (${columns}) FROM STDIN (${format})`, [
        Buffer.concat(lines),
      ]);

    const counts = (from, factor) =>
      server.sql(
        `SELECT ${columns}, count(*) * ${factor} FROM ${from} GROUP BY ${columns} ORDER BY ${columns}`,
      );
    t.strictSame(
      await counts('target', 1),
      await counts('source', 2 * repeats),
      `${columns}: ${format}`,
    );
  };
  await fc.assert(fc.asyncProperty(...cases, roundTrip), { seed: 4, numRuns: 40 });
  await client.end();
});
