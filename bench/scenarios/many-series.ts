import { FIGURES, queryFigure } from '../measurement.js';
import type { Query } from '../queries.js';
import { Random } from '../random.js';
import { ahead, below } from '../targets.js';
import { bodiesOf, LOAD_CONNECTIONS, START_MS } from '../workload.js';
import type { Scale, Scenario } from './scenario.js';

/** Series that come and go: each sends a few points, and a new one takes its place. */

const POINTS = 4;
const GENERATIONS = 10;
const STEP_MS = 60_000;
const BATCH_ROWS = 10_000;
const MEMORY_LIMIT_BYTES = 128 * 2 ** 20;

export function manySeries({ workload: { hosts: tables, seed }, runs }: Scale): Scenario {
  const alive = Math.ceil(tables / GENERATIONS);
  const seriesCount = tables * alive * GENERATIONS;
  const random = new Random(seed, 'lookups');
  const lookUps = (): Query[] =>
    Array.from({ length: runs }, () => {
      const table = random.below(tables);
      const window = { startMs: START_MS, endMs: START_MS + GENERATIONS * POINTS * STEP_MS };
      return {
        kind: 'lookup',
        table: `app_${table}`,
        pod: pod(table, random.below(alive * GENERATIONS)),
        window,
      };
    });
  return {
    name: 'many-series',
    title: `${seriesCount.toLocaleString('en-US')} series over ${tables} tables, arriving and retiring`,
    servers: ['SydraDB', 'VictoriaMetrics'],
    rowCount: seriesCount * POINTS,
    valueCount: seriesCount * POINTS,
    connections: LOAD_CONNECTIONS,
    flags: ['--mem-limit-bytes', String(MEMORY_LIMIT_BYTES)],
    bodies: () => [...bodiesOf(lines(tables, alive, new Random(seed, 'series')), BATCH_ROWS)],
    trials: [{ name: 'lookup', warmUps: lookUps(), timed: lookUps() }],
    targets: [
      ahead('ingest level with VictoriaMetrics', FIGURES.ingest, 1, ['VictoriaMetrics']),
      below('a lookup by tag under 5 ms', queryFigure('lookup'), 5),
      below('under 1 GB resident', FIGURES.memory, 1000),
    ],
  };
}

function pod(table: number, number: number): string {
  return `pod-${table}-${number}`;
}

function* lines(tables: number, alive: number, random: Random): Generator<string> {
  for (let step = 0; step < GENERATIONS * POINTS; step++) {
    const first = Math.floor(step / POINTS) * alive;
    for (let table = 0; table < tables; table++) {
      for (let number = first; number < first + alive; number++) {
        const tags = `namespace=ns-${number % 7},node=node-${(table + number) % 200},pod=${pod(table, number)}`;
        yield `app_${table},${tags} value=${random.below(1000)} ${START_MS + step * STEP_MS}000000\n`;
      }
    }
  }
}
