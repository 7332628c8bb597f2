import t from 'tap';
import { judgeTargets } from '../../dist/bench/targets.js';

function server(name, rowsPerSecond, timesMs, footprint) {
  return { name, rowsPerSecond, medianMs: new Map(Object.entries(timesMs)), ...footprint };
}

const sqlWrites = (copyRowsPerSecond, insertRowsPerSecond) => ({
  sqlWrites: { copyRowsPerSecond, insertRowsPerSecond },
});

const PEERS = [
  server('VictoriaMetrics', 100, { small: 2 }),
  server('InfluxDB', 100, { small: 4, large: 50 }),
  server('PostgreSQL', 100, { small: 4, large: 40 }, sqlWrites(100, 10)),
];

const verdicts = (lines) => lines.map((line) => line.split(':')[0]);

t.test('figures at their limits meet the targets', async (t) => {
  const ours = server(
    'SydraDB',
    200,
    { small: 3, large: 39 },
    { bytesPerValue: 0.6, peakResidentBytes: 599e6, ...sqlWrites(200, 10) },
  );
  t.same(verdicts(judgeTargets(ours, PEERS)), Array(8).fill('met'));
});

t.test('figures past their limits miss them, and the slow query is named', async (t) => {
  const ours = server(
    'SydraDB',
    199,
    { small: 3.1, large: 50 },
    { bytesPerValue: 0.61, peakResidentBytes: 600e6, ...sqlWrites(199, 9) },
  );
  const lines = judgeTargets(ours, PEERS);
  t.same(verdicts(lines), Array(8).fill('missed'));
  t.match(lines[4], 'PostgreSQL (1 of 2; large takes 1.25 of its time)');
});

t.test('a target whose peer or figure is absent is not judged', async (t) => {
  const ours = server('SydraDB', 200, { small: 1 }, { bytesPerValue: 0.5 });
  t.same(verdicts(judgeTargets(ours, [])), [
    ...Array(6).fill('not measured'),
    'met',
    'not measured',
  ]);
});
