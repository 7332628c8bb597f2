/** `npm run bench:soak`: mixed writes and queries, with the server killed at random. */
import { setTimeout as sleep } from 'node:timers/promises';
import { Command } from 'commander';
import { type Progress, runProgram, wholeNumber } from '../program.js';
import { Random } from '../random.js';
import { hardware } from '../report-parts.js';
import { Sandbox } from '../servers/sandbox.js';
import type { Activity } from './activity.js';
import { Ageing } from './ageing.js';
import { Ingest } from './ingest.js';
import { Reads } from './reads.js';
import { HEAP_MIB, SoakServer, verifyData } from './server.js';
import { Transfers } from './transfers.js';
import { judge, type Sample } from './verdict.js';

const FSYNC_POLICIES = ['interval', 'always', 'none'];
/** The rest of the run is one life, since a server that is always new could hide a leak. */
const KILLING_SHARE = 0.6;
const MAX_LIFE_MS = 12_000;
const SAMPLE_MS = 500;

class Soak {
  readonly samples: Sample[] = [];
  readonly activities: readonly Activity[];
  kills = 0;
  readonly #sandbox: Sandbox;
  readonly #random: Random;
  readonly #startMs = performance.now();

  constructor(sandbox: Sandbox, seed: number) {
    this.#sandbox = sandbox;
    this.#random = new Random(seed, 'kills');
    const [transfers, reads] = ['transfers', 'reads'].map((name) => new Random(seed, name));
    this.activities = [new Ingest(), new Transfers(transfers), new Ageing(), new Reads(reads)];
  }

  get elapsedMs(): number {
    return performance.now() - this.#startMs;
  }

  /** Starts the server, checks it, and works it until it is killed after `lifeMs`. */
  async live(lifeMs: number): Promise<void> {
    const random = this.#random;
    const start = (): Promise<SoakServer> =>
      SoakServer.start(this.#sandbox, random.pick(FSYNC_POLICIES));
    // Some kills fall within recovery, and the jobs that follow it.
    for (; this.kills > 0 && random.below(4) === 0; this.kills++)
      await (await start()).kill(random.below(400));

    const server = await start();
    await server.ready();
    const clients = await server.connect();
    for (const activity of this.activities) {
      if (this.kills === 0) await clients.sql.query(activity.setUp);
      else await activity.check(clients);
    }

    const repeat = async (periodMs: number, step: () => Promise<void>): Promise<void> => {
      try {
        while (!server.isKilled) await Promise.all([step(), sleep(periodMs)]);
      } catch (error) {
        if (!server.isKilled) throw error;
      }
    };
    const loops: (() => Promise<void>)[] = [
      () => repeat(SAMPLE_MS, async () => this.#sample(await clients.http.get('/metrics'))),
    ];
    for (const activity of this.activities) {
      for (let client = 0; client < activity.clientCount; client++) {
        const own = await server.connect();
        loops.push(() => repeat(activity.periodMs, () => activity.step(own, client)));
      }
    }
    await Promise.all([server.kill(lifeMs), ...loops.map((loop) => loop())]);
    this.kills++;
  }

  drawLifeMs(): number {
    return Math.round(MAX_LIFE_MS * this.#random.fraction() ** 2);
  }

  #sample(metrics: string): void {
    const resident = /^process_resident_memory_bytes (\S+)/m.exec(metrics);
    if (resident === null) throw new Error('/metrics does not give the resident memory');
    this.samples.push({
      atMs: this.elapsedMs,
      residentBytes: Number(resident[1]),
      fileCount: this.#sandbox.dataFiles().length,
      dataBytes: this.#sandbox.dataBytes(),
    });
  }
}

async function run(
  sandbox: Sandbox,
  seconds: number,
  seed: number,
  progress: Progress,
): Promise<void> {
  const soak = new Soak(sandbox, seed);
  const killingMs = seconds * 1000 * KILLING_SHARE;
  while (soak.elapsedMs < killingMs) {
    await soak.live(Math.min(soak.drawLifeMs(), killingMs - soak.elapsedMs));
    progress(`kill ${soak.kills}`);
  }
  const steadyFrom = soak.samples.length;
  progress('no more kills until the end');
  await soak.live(seconds * 1000 - killingMs);
  const steady = soak.samples.slice(steadyFrom);
  await soak.live(0);
  await verifyData(sandbox);

  const { lines, failures } = judge(soak.samples, steady);
  const counts = soak.activities.map(
    (each) => `${each.acknowledged.toLocaleString('en')} ${each.name}`,
  );
  console.log(
    [
      `${seconds} s with ${soak.kills} kills, seed ${seed}, a heap of ${HEAP_MIB} MiB, on ${hardware()}.`,
      `Acknowledged: ${counts.join('; ')}.`,
      'Nothing acknowledged was lost, nothing was there in part, and every checksum holds.',
      '',
      ...lines,
    ].join('\n'),
  );
  if (failures.length > 0) throw new Error(`The soak failed: ${failures.join(', and ')}.`);
}

const { seconds, seed } = new Command('npm run bench:soak --')
  .description('Writes and queries while the server is killed at random, and checks what is left.')
  .option('--seconds <n>', 'how long to run', wholeNumber(1), 600)
  .option('--seed <n>', 'seed of the kills and of the work', wholeNumber(0), 1)
  .parse()
  .opts<{ seconds: number; seed: number }>();

await runProgram(async (progress) => {
  const sandbox = await Sandbox.open((opened) => Promise.resolve(opened));
  await run(sandbox, seconds, seed, progress).finally(() => sandbox.close());
});
