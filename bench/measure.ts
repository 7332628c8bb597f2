/** Takes one server through the benchmark: start, load, settle, query, stop. */
import type { AnswerCheck } from './answers.js';
import type { Measurement } from './measurement.js';
import type { Progress } from './program.js';
import { type Query, QUERY_TYPES, type Trial } from './queries.js';
import type { Scenario } from './scenarios/scenario.js';
import {
  type Asker,
  type Contender,
  type RunningServer,
  sendBatches,
} from './servers/contender.js';

const DASHBOARD_CONNECTIONS = 8;
const DASHBOARD_ROUNDS = 100;

export interface Benchmark {
  readonly scenario: Scenario;
  readonly answers: AnswerCheck;
  readonly progress: Progress;
}

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

export async function timed<T>(work: () => Promise<T>): Promise<{ result: T; elapsedMs: number }> {
  const startMs = performance.now();
  const result = await work();
  return { result, elapsedMs: performance.now() - startMs };
}

async function runTrial(
  name: string,
  server: Asker,
  trial: Trial,
  answers: AnswerCheck,
): Promise<number> {
  for (const query of trial.warmUps) await server.ask(query);
  const timesMs: number[] = [];
  for (const [run, query] of trial.timed.entries()) {
    const { result, elapsedMs } = await timed(() => server.ask(query));
    timesMs.push(elapsedMs);
    answers.add({ server: name, queryName: trial.name, run, query, rows: result.rows() });
  }
  return median(timesMs);
}

/** Asks each bucketed query in both spellings by turns, so that neither finds the server warmer. */
async function grafanaRatio(
  server: Asker,
  trials: readonly Trial[],
  answers: AnswerCheck,
): Promise<number | undefined> {
  const ratios: number[] = [];
  for (const { name, warmUps, timed: queries } of trials) {
    if (
      server.askAsGrafana === undefined ||
      !['max-by-time', 'avg-by-host', 'last-minutes'].includes(queries[0].kind)
    )
      continue;
    const spellings = [server.ask, server.askAsGrafana].map((ask) => ({
      ask,
      timesMs: [] as number[],
    }));
    for (const query of warmUps) await server.askAsGrafana(query);
    for (const [run, query] of queries.entries()) {
      for (const { ask, timesMs } of run % 2 === 0 ? spellings : spellings.toReversed()) {
        const { result, elapsedMs } = await timed(() => ask(query));
        timesMs.push(elapsedMs);
        if (ask !== server.ask)
          answers.add({
            server: "Grafana's spelling",
            queryName: name,
            run,
            query,
            rows: result.rows(),
          });
      }
    }
    ratios.push(median(spellings[1].timesMs) / median(spellings[0].timesMs));
  }
  return ratios.length === 0 ? undefined : Math.max(...ratios);
}

async function answersPerSecond(server: RunningServer, { timed: queries }: Trial): Promise<number> {
  const clients: Asker[] = [];
  while (clients.length < DASHBOARD_CONNECTIONS) clients.push(await server.connect());
  const all = Array<readonly Query[]>(DASHBOARD_ROUNDS).fill(queries).flat();
  // A slow peer is stopped short.
  const deadlineMs = performance.now() + 5000;
  let answered = 0;
  const { elapsedMs } = await timed(() =>
    sendBatches(
      all,
      clients,
      async (client, query) =>
        performance.now() < deadlineMs && client.ask(query).then(() => answered++),
    ),
  );
  return answered / (elapsedMs / 1000);
}

export async function measure(
  contender: Contender,
  bodies: Iterable<Buffer>,
  { scenario, answers, progress }: Benchmark,
): Promise<Measurement> {
  const { name, diskCounts, queryKinds } = contender;
  const { connections, rowCount, valueCount } = scenario;
  const trials = scenario.trials.filter(
    ({ timed: [{ kind }] }) => queryKinds?.includes(kind) ?? true,
  );
  const step = async <T>(title: string, work: () => Promise<T>): Promise<T> => {
    progress(`${name}: ${title}`);
    try {
      return await work();
    } catch (cause) {
      const reason = cause instanceof Error ? cause.message : String(cause);
      throw new Error(`${name} failed at "${title}": ${reason}`, { cause });
    }
  };

  const server = await step('start', () => contender.start(scenario.flags));
  try {
    await server.stage?.(bodies, connections);
    const load = await step('load', () => timed(() => server.load(bodies, connections)));
    const settle = await step('settle', () => timed(() => server.settle()));
    const diskBytes = await server.diskBytes();
    const medianMs = new Map<string, number>();
    const client = await server.connect();
    for (const trial of trials)
      medianMs.set(
        trial.name,
        await step(trial.name, () => runTrial(name, client, trial, answers)),
      );
    const isBase = scenario.name === 'base';
    const dashboard = trials.find((trial) => isBase && trial.name === QUERY_TYPES[0].name);
    return {
      name,
      version: server.version,
      diskCounts,
      rowsPerSecond: rowCount / (load.elapsedMs / 1000),
      settleSeconds: settle.elapsedMs / 1000,
      bytesPerValue: diskBytes / valueCount,
      medianMs,
      grafanaRatio: isBase ? await grafanaRatio(client, trials, answers) : undefined,
      answersPerSecond:
        dashboard && (await step('8 connections', () => answersPerSecond(server, dashboard))),
      peakResidentBytes: server.peakResidentBytes(),
    };
  } finally {
    await server.stop();
  }
}
