/** Takes one server through the benchmark: start, load, settle, query, stop. */
import type { AnswerCheck } from './answers.js';
import type { Trial } from './queries.js';
import type { Contender, RunningServer } from './servers/contender.js';
import type { SqlWriteRates } from './sql-writes.js';
import { rowCount, valueCount, type Workload } from './workload.js';

export interface Measurement {
  readonly name: string;
  readonly version: string;
  readonly diskCounts: string;
  readonly rowsPerSecond: number;
  readonly settleSeconds: number;
  readonly bytesPerValue: number;
  readonly peakResidentBytes: number | undefined;
  /** By query name. A query that the server doesn't run is absent. */
  readonly medianMs: ReadonlyMap<string, number>;
  readonly sqlWrites?: SqlWriteRates;
}

export interface Benchmark {
  readonly workload: Workload;
  readonly trials: readonly Trial[];
  readonly answers: AnswerCheck;
  readonly progress: (message: string) => void;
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
  server: RunningServer,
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

export async function measure(
  contender: Contender,
  bodies: readonly Buffer[],
  { workload, trials, answers, progress }: Benchmark,
): Promise<Measurement> {
  const { name, diskCounts, queryKinds } = contender;
  const step = async <T>(title: string, work: () => Promise<T>): Promise<T> => {
    progress(`${name}: ${title}`);
    try {
      return await work();
    } catch (cause) {
      const reason = cause instanceof Error ? cause.message : String(cause);
      throw new Error(`${name} failed at "${title}": ${reason}`, { cause });
    }
  };

  const server = await step('start', () => contender.start());
  try {
    const load = await step('load', () => timed(() => server.load(bodies)));
    const settle = await step('settle', () => timed(() => server.settle()));
    const diskBytes = await server.diskBytes();
    const medianMs = new Map<string, number>();
    for (const trial of trials) {
      if (queryKinds && !queryKinds.includes(trial.timed[0].kind)) continue;
      medianMs.set(
        trial.name,
        await step(trial.name, () => runTrial(name, server, trial, answers)),
      );
    }
    return {
      name,
      version: server.version,
      diskCounts,
      rowsPerSecond: rowCount(workload) / (load.elapsedMs / 1000),
      settleSeconds: settle.elapsedMs / 1000,
      bytesPerValue: diskBytes / valueCount(workload),
      peakResidentBytes: server.peakResidentBytes(),
      medianMs,
    };
  } finally {
    await server.stop();
  }
}
