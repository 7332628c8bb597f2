/** `npm run bench:cluster`: SydraDB in front of two ClickHouse shards, beside the same shards used directly. */
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Command } from 'commander';
import { stringify } from 'smol-toml';
import { AnswerCheck, type Row } from '../answers.js';
import { figure } from '../figures.js';
import { median, timed } from '../measure.js';
import { type Progress, runProgram, wholeNumber } from '../program.js';
import { drawTrial, type Query, TSBS_TYPES } from '../queries.js';
import { hardware, table } from '../report-parts.js';
import { HttpClient } from '../servers/http-client.js';
import { Sandbox } from '../servers/sandbox.js';
import { sydradb, type SydraServer } from '../servers/sydradb.js';
import {
  generateBodies,
  LINE_PROTOCOL,
  LOAD_CONNECTIONS,
  rowCount,
  valueCount,
  type Workload,
} from '../workload.js';
import { type LocalCluster, startCluster } from './clickhouse.js';
import { Direct, nativeBodies } from './direct.js';

const INGEST_SHARE = 0.7;
const QUERY_FACTOR = 1.5;
const QUERY_ALLOWANCE_MS = 2;
const GOAL_POINTS_PER_SECOND = 1e7;

const flags = new Command('npm run bench:cluster --')
  .description('Loads and queries two ClickHouse shards, through SydraDB and directly.')
  .option('--hosts <n>', 'series', wholeNumber(1), 1000)
  .option('--hours <n>', 'hours of rows, one every 10 seconds', wholeNumber(1), 12)
  .option('--runs <n>', 'timed runs of a query, or fewer of one over all hosts', wholeNumber(1), 30)
  .option('--seed <n>', 'of the rows and the queries', wholeNumber(0), 1)
  .option('--node-args <args>', "Node's flags for SydraDB, as in --node-args=--cpu-prof")
  .parse()
  .opts<Workload & { runs: number; nodeArgs?: string }>();

const verdict = (isMet: boolean, text: string): string => `- ${isMet ? 'met' : 'missed'}: ${text}`;

async function startInFront(cluster: LocalCluster): Promise<SydraServer> {
  const file = await Sandbox.open((sandbox) =>
    Promise.resolve(join(sandbox.folder, 'sydradb.toml')),
  );
  writeFileSync(file, stringify({ clickhouse: cluster.config }));
  return sydradb(flags.nodeArgs?.match(/\S+/g) ?? []).start([
    '--config',
    file,
  ]) as Promise<SydraServer>;
}

async function processorSeconds({ httpPort }: SydraServer): Promise<number> {
  const http = new HttpClient(httpPort);
  const metrics = await http.get('/metrics').finally(() => http.close());
  return Number(/^\w*process_cpu_seconds_total (\S+)/m.exec(metrics)?.[1]);
}

/** Each side's parts are merged before the other loads, so that neither pays for the other's. */
async function measureIngest(
  server: SydraServer,
  direct: Direct,
  progress: Progress,
): Promise<string[]> {
  progress('loading directly');
  const blocks = nativeBodies(flags);
  await direct.create();
  const { elapsedMs: directMs } = await timed(() => direct.load(blocks.splice(0)));
  await direct.settle();

  progress('loading through SydraDB');
  const lines = generateBodies(flags, LINE_PROTOCOL);
  const idleSeconds = await processorSeconds(server);
  const { elapsedMs } = await timed(() => server.load(lines, LOAD_CONNECTIONS));
  const pointsPerCoreSecond = valueCount(flags) / ((await processorSeconds(server)) - idleSeconds);
  await server.settle();
  const stored = await server.countRows(['cpu']);
  if (stored !== rowCount(flags))
    throw new Error(`SydraDB has ${stored} rows, not ${rowCount(flags)}`);

  const rate = (ms: number): string => figure((rowCount(flags) / ms) * 1000);
  const share = directMs / elapsedMs;
  return [
    ...table(
      ['Ingest', 'SydraDB', 'Direct', 'Share'],
      [['Rows a second', rate(elapsedMs), rate(directMs), `${figure(share * 100)}%`]],
    ),
    '',
    verdict(share >= INGEST_SHARE, `ingest at ${INGEST_SHARE * 100}% or more of direct inserts`),
    `- One server takes ${figure(pointsPerCoreSecond)} points for each second of processor time, so an estimate for ` +
      `${figure(GOAL_POINTS_PER_SECOND)} points a second is ${Math.ceil((2 * GOAL_POINTS_PER_SECOND) / pointsPerCoreSecond)} servers, each half busy.`,
  ];
}

async function measureQueries(
  server: SydraServer,
  direct: Direct,
  progress: Progress,
): Promise<string[]> {
  const client = await server.connect();
  const askers: Record<string, (query: Query) => Promise<Row[]>> = {
    SydraDB: async (query) => (await client.ask(query)).rows(),
    Direct: (query) => direct.ask(query, 'cpu'),
    'Direct, FINAL': (query) => direct.ask(query, 'cpu FINAL'),
  };
  const check = new AnswerCheck();
  const results: { name: string; mediansMs: number[] }[] = [];
  for (const type of TSBS_TYPES) {
    const { name, warmUps, timed: queries } = drawTrial(type, flags, flags.runs);
    if (!('bucketMs' in queries[0] || queries[0].kind === 'last-minutes')) continue;
    progress(name);
    for (const query of warmUps) for (const ask of Object.values(askers)) await ask(query);
    const timesMs = Object.keys(askers).map((): number[] => []);
    for (const [run, query] of queries.entries()) {
      for (const [i, [asked, ask]] of Object.entries(askers).entries()) {
        const { result: rows, elapsedMs } = await timed(() => ask(query));
        timesMs[i].push(elapsedMs);
        check.add({ server: asked, queryName: name, run, query, rows });
      }
    }
    results.push({ name, mediansMs: timesMs.map(median) });
  }
  if (check.disagreements.length > 0) throw new Error(check.disagreements.join('\n'));

  const judge = (column: number, what: string): string => {
    const slow = results.filter(
      ({ mediansMs }) => mediansMs[0] > QUERY_FACTOR * mediansMs[column] + QUERY_ALLOWANCE_MS,
    );
    const text = `bucketed queries within ${QUERY_FACTOR} times ${what} plus ${QUERY_ALLOWANCE_MS} ms`;
    return verdict(
      slow.length === 0,
      slow.length === 0 ? text : `${text} (not ${slow.map(({ name }) => name).join(', ')})`,
    );
  };
  return [
    ...table(
      ['Median, ms', ...Object.keys(askers)],
      results.map(({ name, mediansMs }) => [name, ...mediansMs.map(figure)]),
    ),
    '',
    judge(1, 'the direct ones'),
    judge(2, 'the direct ones with FINAL'),
    `- All ${check.comparedAnswers} direct answers agree with SydraDB's.`,
  ];
}

await runProgram(async (progress) => {
  let direct: Direct | undefined;
  try {
    const cluster = await startCluster([1, 1]);
    const server = await startInFront(cluster);
    direct = new Direct(cluster);
    for (const measure of [measureIngest, measureQueries])
      console.log(`${(await measure(server, direct, progress)).join('\n')}\n`);
    const version = await cluster.shards[0][0].ask('SELECT version()');
    console.log(
      `${figure(rowCount(flags))} rows, on ClickHouse ${version}. Hardware: ${hardware()}.`,
    );
    await server.stop();
  } finally {
    await direct?.close();
    await Sandbox.closeAll();
  }
});
