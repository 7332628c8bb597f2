/** `npm run bench`: the command line, and the servers one after another. */
import { Command, InvalidArgumentError } from 'commander';
import { AnswerCheck } from './answers.js';
import { measureCollectorWrites } from './collector-writes.js';
import { measure } from './measure.js';
import { BASE_RUN, type Measurement } from './measurement.js';
import { type Progress, runProgram, wholeNumber } from './program.js';
import { QUERY_TYPES } from './queries.js';
import { formatFooter, formatScenario } from './report.js';
import { measureResponsiveness } from './responsiveness.js';
import { base, floats, smallWrites, tenfold } from './scenarios/cpu.js';
import { manySeries } from './scenarios/many-series.js';
import type { Contender } from './servers/contender.js';
import { duckdb } from './servers/duckdb.js';
import { influxdb } from './servers/influxdb.js';
import { postgresql } from './servers/postgresql.js';
import { sydradb } from './servers/sydradb.js';
import { victoriaMetrics } from './servers/victoria-metrics.js';
import { measureSqlWrites } from './sql-writes.js';
import { type BodyFormat, COPY_TEXT, rowCount, type Workload } from './workload.js';

interface Options {
  readonly hosts: number;
  readonly hours: number;
  readonly runs: number;
  readonly seed: number;
  readonly only?: readonly string[];
  readonly queries?: readonly string[];
  readonly scenarios: readonly string[];
  readonly nodeArgs?: string;
}

const PEERS = [victoriaMetrics, influxdb, postgresql, duckdb];
const SCENARIOS = { base, floats, 'many-series': manySeries, 'small-writes': smallWrites, tenfold };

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
  const scenarios = Object.keys(SCENARIOS);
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
    .option(
      '--scenarios <names>',
      `comma-separated, of ${scenarios.join(', ')}`,
      listOf(scenarios),
      scenarios,
    )
    .option('--only <servers>', `comma-separated, of ${servers.join(', ')}`, listOf(servers))
    .option('--queries <names>', `comma-separated, of ${queries.join(', ')}`, listOf(queries))
    .option('--node-args <args>', "Node's flags for SydraDB, as in --node-args=--cpu-prof")
    .parse()
    .opts<Options>();
}

/** Each server's own extra runs on the base rows, each on a fresh start. */
async function measureWrites(
  contender: Contender,
  bodiesIn: (format: BodyFormat) => Iterable<Buffer>,
  workload: Workload,
): Promise<Partial<Measurement>> {
  const collectorWrites =
    contender.collectors && (await measureCollectorWrites(contender, workload));
  const server = await contender.startForSql?.();
  try {
    return {
      collectorWrites,
      sqlWrites:
        server && (await measureSqlWrites(server, [...bodiesIn(COPY_TEXT)], rowCount(workload))),
    };
  } finally {
    await server?.stop();
  }
}

async function run(options: Options, progress: Progress): Promise<void> {
  const { hosts, hours, seed, runs, only, queries, nodeArgs } = options;
  const scale = { workload: { hosts, hours, seed }, runs, queries };
  const ours = sydradb(nodeArgs?.match(/\S+/g) ?? []);
  const chosen = [ours, ...PEERS].filter(({ name }) => only?.includes(name.toLowerCase()) ?? true);
  const all: Measurement[] = [];
  let baseRun: Measurement | undefined;

  for (const [name, make] of Object.entries(SCENARIOS)) {
    if (!options.scenarios.includes(name)) continue;
    const scenario = make(scale);
    const benchmark = { scenario, answers: new AnswerCheck(name === 'floats'), progress };
    let generated: { format: BodyFormat; bodies: Iterable<Buffer> } | undefined;
    const bodiesIn = (format: BodyFormat): Iterable<Buffer> => {
      if (generated?.format !== format) {
        progress(`${name}: generating rows`);
        generated = { format, bodies: scenario.bodies(format) };
      }
      return generated.bodies;
    };

    const contenders = chosen.filter(
      (each) => each.isInstalled() && (scenario.servers?.includes(each.name) ?? true),
    );
    const measurements: Measurement[] = [];
    for (const contender of contenders) {
      let measurement = await measure(contender, bodiesIn(contender.format), benchmark);
      if (name === 'base' && contender === ours && queries === undefined) {
        progress(`${ours.name}: SELECT 1 under load, and a restart`);
        const server = await ours.start();
        const responsiveness = await measureResponsiveness(server, bodiesIn(ours.format)).finally(
          () => server.stop(),
        );
        measurement = { ...measurement, responsiveness };
      }
      if (name === 'base' && contender === ours) baseRun = { ...measurement, name: BASE_RUN };
      measurements.push(measurement);
    }
    for (const [i, contender] of name === 'base' && queries === undefined
      ? contenders.entries()
      : []) {
      progress(`${contender.name}: other ways to write`);
      measurements[i] = {
        ...measurements[i],
        ...(await measureWrites(contender, bodiesIn, scale.workload)),
      };
    }
    all.push(...measurements);
    if (measurements.length === 0) continue;
    console.log(
      `${formatScenario(benchmark, name === 'tenfold' && baseRun ? [...measurements, baseRun] : measurements)}\n`,
    );
    if (benchmark.answers.disagreements.length > 0) process.exitCode = 1;
  }
  console.log(
    formatFooter(
      all,
      chosen.filter((each) => !each.isInstalled()).map(({ name }) => name),
      seed,
    ),
  );
}

await runProgram((progress) => run(parseOptions(), progress));
