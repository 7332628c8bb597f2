import t from 'tap';
import { FIGURES } from '../../dist/bench/measurement.js';
import { ahead, below, faster, fasterOnAverage, judgeTargets } from '../../dist/bench/targets.js';

function server(name, rowsPerSecond, timesMs, bytesPerValue) {
  return { name, rowsPerSecond, bytesPerValue, medianMs: new Map(Object.entries(timesMs)) };
}

const PEERS = [server('A', 100, { small: 2 }, 1), server('B', 150, { small: 4, large: 40 }, 2)];
const TARGETS = [
  ahead('ingest', FIGURES.ingest, 2, ['A']),
  ahead('disk', FIGURES.disk, 1),
  below('size', FIGURES.disk, 1.01),
  faster('each', ['small', 'large'], 2),
  fasterOnAverage('mean', ['small', 'large'], 4),
];

const verdicts = (lines) => lines.map((line) => line.split(':')[0]);

t.test('figures at their limits meet the targets', async (t) => {
  const ours = server('SydraDB', 200, { small: 1, large: 5 }, 1);
  t.same(verdicts(judgeTargets(TARGETS, ours, PEERS)), Array(5).fill('met'));
});

t.test('figures past their limits miss them, and the slow query is named', async (t) => {
  const lines = judgeTargets(
    TARGETS,
    server('SydraDB', 199, { small: 1.25, large: 5 }, 1.01),
    PEERS,
  );
  t.same(verdicts(lines), Array(5).fill('missed'));
  t.match(lines[3], '(1 of 2; small 1.60× A)');
});

t.test('a target whose peer or figure is absent is not judged', async (t) => {
  const lines = judgeTargets(TARGETS, server('SydraDB', 200, { small: 1 }), []);
  t.same(verdicts(lines), Array(5).fill('not measured'));
});
