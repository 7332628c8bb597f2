/** `npm run bench`: the command line, and the servers one after another. */
import { constants } from 'node:os';
import { Command, InvalidArgumentError } from 'commander';
import { AnswerCheck } from './answers.js';
import { type Benchmark, measure, type Measurement } from './measure.js';
import { drawTrial, QUERY_TYPES } from './queries.js';
import { formatReport } from './report.js';
import { influxdb } from './servers/influxdb.js';
import { postgresql } from './servers/postgresql.js';
import { Sandbox } from './servers/sandbox.js';
import { sydradb } from './servers/sydradb.js';
import { victoriaMetrics } from './servers/victoria-metrics.js';
import { measureSqlWrites } from './sql-writes.js';
import { type BodyFormat, COPY_TEXT, generateBodies, rowCount } from './workload.js';

interface Options {
  readonly hosts: number;
  readonly hours: number;
  readonly runs: number;
  readonly seed: number;
  readonly only?: readonly string[];
  readonly queries?: readonly string[];
  readonly nodeArgs?: string;
}

const PEERS = [victoriaMetrics, influxdb, postgresql];

function wholeNumber(least: number): (text: string) => number {
  return (text) => {
    if (/^\d{1,9}$/.test(text) && Number(text) >= least) return Number(text);
    throw new InvalidArgumentError(`Give a whole number from ${least} to 999999999.`);
  };
}

function listOf(choices: readonly string[]): (text: string) => string[] {
  return (text) => {
    const names = text.toLowerCase().split(',');
    if (names.every((name) => choices.includes(name))) return names;
    throw new InvalidArgumentError(`Choose from ${choices.join(', ')}.`);
  };
}

function parseOptions(): Options {
  const servers = [sydradb([]), ...PEERS].map(({ name }) => name.toLowerCase());
  const queries = QUERY_TYPES.map(({ name }) => name);
  return new Command('npm run bench --')
    .description('Loads the same rows into SydraDB and its peers, and times the same queries.')
    .option('--hosts <n>', 'hosts, each sending a row every 10 s', wholeNumber(1), 1000)
    .option('--hours <n>', 'hours of data', wholeNumber(1), 12)
    .option(
      '--runs <n>',
      'timed runs of a query; at most 3 or 5 over all hosts',
      wholeNumber(1),
      100,
    )
    .option('--seed <n>', 'seed of the rows and of the draws', wholeNumber(0), 1)
    .option('--only <servers>', `comma-separated, of ${servers.join(', ')}`, listOf(servers))
    .option('--queries <names>', `comma-separated, of ${queries.join(', ')}`, listOf(queries))
    .option('--node-args <args>', "Node's flags for SydraDB, as in --node-args=--cpu-prof")
    .parse()
    .opts<Options>();
}

async function run(options: Options, progress: Benchmark['progress']): Promise<void> {
  const { hosts, hours, seed, runs, only, queries, nodeArgs } = options;
  const workload = { hosts, hours, seed };
  const trials = QUERY_TYPES.filter(({ name }) => queries?.includes(name) ?? true).map((type) =>
    drawTrial(type, workload, runs),
  );
  const benchmark = { workload, trials, answers: new AnswerCheck(), progress };
  const contenders = [sydradb(nodeArgs?.match(/\S+/g) ?? []), ...PEERS].filter(
    ({ name }) => only?.includes(name.toLowerCase()) ?? true,
  );

  const measurements: Measurement[] = [];
  const notInstalled: string[] = [];
  let generated: { format: BodyFormat; bodies: Buffer[] } | undefined;
  const bodiesIn = (format: BodyFormat): Buffer[] => {
    if (generated?.format !== format) {
      progress('generating rows');
      generated = { format, bodies: generateBodies(workload, format) };
    }
    return generated.bodies;
  };
  for (const contender of contenders) {
    if (contender.isInstalled())
      measurements.push(await measure(contender, bodiesIn(contender.format), benchmark));
    else notInstalled.push(contender.name);
  }
  for (const [i, measurement] of measurements.entries()) {
    const server = await contenders.find(({ name }) => name === measurement.name)?.startForSql?.();
    if (server === undefined) continue;
    try {
      const bodies = bodiesIn(COPY_TEXT);
      progress(`${measurement.name}: INSERT and COPY`);
      measurements[i] = {
        ...measurement,
        sqlWrites: await measureSqlWrites(server, bodies, rowCount(workload)),
      };
    } finally {
      await server.stop();
    }
  }
  console.log(formatReport(benchmark, measurements, notInstalled));
  if (benchmark.answers.disagreements.length > 0) process.exitCode = 1;
}

let interrupted = false;
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) {
  process.on(signal, () => {
    interrupted = true;
    void Sandbox.closeAll().finally(() => process.exit(128 + constants.signals[signal]));
  });
}

try {
  await run(parseOptions(), (message) => {
    console.error(`[${process.uptime().toFixed(0).padStart(3)} s] ${message}`);
  });
} catch (error) {
  if (!interrupted) console.error(error instanceof Error ? error.message : error);
  process.exitCode = 1;
}
