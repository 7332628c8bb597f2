// Of a large row group, only the blocks that a query wants are read.
import t from 'tap';
import { startTestServer } from '../support/server.js';

const FIELDS = Array.from({ length: 12 }, (_, field) => field);
const ROWS = Array.from({ length: 2500 }, (_, row) => row);
const valueOf = (host, row, field) => Math.sin(host + row * 13 + field);

t.test('any few fields of a wide table come back as they were written', async (t) => {
  const { write, sql, post } = await startTestServer(t);
  const line = (host, row) =>
    `w,h=${host} ${FIELDS.map((field) => `f${field}=${valueOf(host, row, field)}`).join()} ${row}`;
  await write([0, 1].flatMap((host) => ROWS.map((row) => line(host, row))));
  await post('/__admin/compact');

  for (const fields of [[0], [11], [9, 2], FIELDS]) {
    const list = fields.map((field) => `f${field}`).join();
    t.same(
      await sql(`SELECT ${list} FROM w ORDER BY h, time`),
      [0, 1].flatMap((host) => ROWS.map((row) => fields.map((field) => valueOf(host, row, field)))),
      list,
    );
  }
});
