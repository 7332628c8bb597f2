import { setTimeout } from 'node:timers/promises';
import t from 'tap';
import { FREE_PORTS, startProcess, SYDRADB } from '../../support/command.js';
import { temporaryFolder } from '../../support/folders.js';
import { seededRandom } from '../../support/random.js';

const ROUNDS = 24;
const WRITERS = 3;
const ROWS = 200;

t.test('every acknowledged row is there after each SIGKILL during ingest', async (t) => {
  const random = seededRandom(2);
  const cwd = temporaryFolder();
  const acknowledged = new Set();
  let nextBatch = 0;

  // A batch spans two tables and several series, and the later ones bring series of their own.
  const linesOf = (batch) =>
    Array.from(
      { length: ROWS },
      (_, i) =>
        `t${i % 2},host=h${(batch >> 4) + (i % 5)} batch=${batch}i,v=${i}i ${batch * ROWS + i}`,
    );

  async function writeUntilKilled({ post }) {
    for (let batch = nextBatch++; ; batch = nextBatch++) {
      const answer = await post('/write?precision=s', linesOf(batch).join('\n')).catch(() => null);
      if (answer === null) return;
      if (answer.status !== 204) throw new Error(answer.text);
      acknowledged.add(batch);
    }
  }

  async function check({ sql }, round) {
    const [even, odd] = await Promise.all(
      ['t0', 't1'].map((table) =>
        sql(`SELECT batch, count(*), sum(v) FROM ${table} GROUP BY 1 ORDER BY 1`),
      ),
    );
    const found = new Set(even.map(([batch]) => Number(batch)));
    const whole = (sum) => [...found].map((batch) => [batch, ROWS / 2, sum].join()).join(' ');
    t.same(
      [...acknowledged].filter((batch) => !found.has(batch)),
      [],
      `round ${round}: none of ${acknowledged.size} lost`,
    );
    t.ok(
      even.join(' ') === whole(9900) && odd.join(' ') === whole(10_000),
      'and each write is whole',
    );
  }

  for (let round = 0; round <= ROUNDS; round++) {
    // A small memtable makes kills fall within flushes and compactions too.
    const flags = [
      '--fsync',
      ['none', 'interval', 'always'][round % 3],
      '--memtable-max-bytes',
      '60000',
    ];
    const server = await startProcess(t, [...SYDRADB, ...FREE_PORTS, ...flags], { cwd });
    if (round > 0) await check(server, round);
    if (round === ROUNDS) break;

    const before = acknowledged.size;
    const writers = Promise.all(Array.from({ length: WRITERS }, () => writeUntilKilled(server)));
    while (acknowledged.size === before) await Promise.race([setTimeout(5), writers]);
    await setTimeout(random.below(500));
    await server.signal('SIGKILL');
    await writers;
  }
});
