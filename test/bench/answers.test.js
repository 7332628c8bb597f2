import t from 'tap';
import { AnswerCheck } from '../../dist/bench/answers.js';

const ROWS = [
  [0, 'host_0', 50.25],
  [0, 'host_1', 0],
  [3_600_000, 'host_0', null],
];

function disagreements(rows, kind = 'avg-by-host') {
  const check = new AnswerCheck();
  const place = { queryName: 'some-query', run: 1, query: { kind } };
  check.add({ ...place, server: 'First', rows: ROWS });
  check.add({ ...place, server: 'Second', rows });
  return check.disagreements;
}

const withCell = (row, column, cell) => ROWS.with(row, ROWS[row].with(column, cell));

t.test('equal answers agree', async (t) => {
  t.same(disagreements(structuredClone(ROWS)), []);
});

t.test('only an average may differ by rounding', async (t) => {
  t.same(disagreements(withCell(0, 2, 50.25 + 1e-12)), []);
  t.equal(disagreements(withCell(0, 2, 50.25 + 1e-12), 'max-by-time').length, 1);
});

t.test('a disagreement names the query, the run, the row and both answers', async (t) => {
  t.match(disagreements(withCell(1, 2, 7)), [
    'some-query, run 2, row 2: First has [0,"host_1",0], Second has [0,"host_1",7]',
  ]);
});

t.test('each kind of wrong answer is caught at its row', async (t) => {
  const cases = [
    ['an average a little off', withCell(0, 2, 50.250001), 1],
    ['a time off by a millisecond', withCell(2, 0, 3_600_001), 3],
    ['another host', withCell(1, 1, 'host_2'), 2],
    ['NULL for zero', withCell(1, 2, null), 2],
    ['zero for NULL', withCell(2, 2, 0), 3],
    ['NaN', withCell(0, 2, NaN), 1],
    ['a number as text', withCell(0, 2, '50.25'), 1],
    ['a missing row', ROWS.slice(0, 2), 3],
    ['an extra row', [...ROWS, ROWS[2]], 4],
    ['a missing column', ROWS.map((row) => row.slice(0, 2)), 1],
    ['another order', ROWS.toReversed(), 1],
    ['no rows', [], 1],
  ];
  for (const [name, rows, row] of cases) t.match(disagreements(rows), [`row ${row}:`], name);
});
