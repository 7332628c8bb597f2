/** Proxied requests a second, under `wrk`. */
import { execFile } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { mintToken } from '../../server/access/tokens.js';
import { figure } from '../figures.js';
import type { Progress } from '../program.js';
import { table } from '../report-parts.js';
import { Sandbox } from '../servers/sandbox.js';
import {
  AUTH,
  PREFIX,
  startFastifyProxy,
  startNginxProxy,
  startOrigin,
  startSydraDb,
} from './servers.js';

const CLIENT_TOKENS = 1000;
/** More than SydraDB remembers, so that sent in turn, each has its signature checked every time. */
const FRESH_TOKENS = 12_000;

export interface ThroughputOptions {
  readonly seconds: number;
  readonly rounds: number;
  readonly connections: number;
  readonly nodeArgs: readonly string[];
}

interface Run {
  readonly perSecond: number;
  readonly p99Ms: number;
}

interface Entrant {
  readonly name: string;
  readonly check: string;
  readonly url: string;
  readonly script: string;
  readonly runs: Run[];
}

/** A `wrk` script that sends these tokens in turn, and prints its result as JSON. */
function writeScript(folder: string, tokens: readonly string[]): string {
  const path = join(folder, `${tokens.length}.lua`);
  writeFileSync(`${path}.tokens`, tokens.join('\n'));
  writeFileSync(
    path,
    `local requests, last = {}, 0
    function init()
      for token in io.lines([==[${path}.tokens]==]) do
        requests[#requests + 1] = wrk.format(nil, nil, { Authorization = "Bearer " .. token })
      end
    end
    function request()
      last = last % #requests + 1
      return requests[last]
    end
    function done(summary, latency)
      local errors = summary.errors
      print(string.format('{"perSecond":%f,"p99Ms":%f,"failures":%d}',
        summary.requests / summary.duration * 1e6, latency:percentile(99) / 1000,
        errors.connect + errors.read + errors.write + errors.status))
    end`,
  );
  return path;
}

async function runWrk(
  { name, url, script }: Entrant,
  { seconds, connections }: ThroughputOptions,
): Promise<Run> {
  const args = [
    '-t1',
    `-c${connections}`,
    `-d${seconds}s`,
    '--timeout=30s',
    '-s',
    script,
    `${url}${PREFIX}/4711`,
  ];
  const { stdout } = await promisify(execFile)('wrk', args);
  const run = JSON.parse(stdout.slice(stdout.lastIndexOf('{'))) as Run & { failures: number };
  if (run.failures > 0) throw new Error(`${run.failures} requests to ${name} failed:\n${stdout}`);
  return run;
}

function median(entrant: Entrant, key: keyof Run): number {
  const sorted = entrant.runs.map((run) => run[key]).sort((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** The entrants take turns, so that a slow minute of the machine's falls on all of them. */
export async function measureThroughput(
  options: ThroughputOptions,
  progress: Progress,
): Promise<string> {
  const tokens = await Promise.all(
    Array.from({ length: FRESH_TOKENS }, (_, i) =>
      mintToken(AUTH, { scopes: ['orders.read'], subject: `client-${i}`, lifetimeMs: 86_400_000 }),
    ),
  );
  const { folder } = await Sandbox.open((sandbox) => Promise.resolve(sandbox));
  const [repeated, fresh] = [tokens.slice(0, CLIENT_TOKENS), tokens].map((each) =>
    writeScript(folder, each),
  );
  const origin = await startOrigin();
  const startOurs = (): Promise<string> =>
    startSydraDb(options.nodeArgs, [{ name: 'orders', base_url: origin }]);
  const enter = (name: string, check: string, url: string, script: string): Entrant => ({
    name,
    check,
    url,
    script,
    runs: [],
  });
  const entrants = [
    enter('SydraDB', `${figure(CLIENT_TOKENS)} tokens in turn`, await startOurs(), repeated),
    enter('@fastify/http-proxy', 'none', await startFastifyProxy(origin, false), repeated),
    enter('nginx', 'none', await startNginxProxy(origin), repeated),
    enter('SydraDB', 'a new token each time', await startOurs(), fresh),
    enter('@fastify/http-proxy', 'jose, each time', await startFastifyProxy(origin, true), fresh),
  ];
  for (let round = 0; round <= options.rounds; round++) {
    progress(round === 0 ? 'warming up' : `round ${round}`);
    for (const entrant of entrants) {
      const run = await runWrk(entrant, options);
      if (round > 0) entrant.runs.push(run);
    }
  }

  const rates = entrants.map((entrant) => median(entrant, 'perSecond'));
  const judge = (what: string, ratio: number): string =>
    `- ${ratio >= 1 ? 'met' : 'missed'}: ${what} (${figure(ratio)}×)`;
  return [
    `wrk with ${options.connections} connections; the median of ${options.rounds} runs of ${options.seconds} s.`,
    '',
    ...table(
      ['', 'JWT check', 'requests/s', 'p99, ms'],
      entrants.map((each, i) => [
        each.name,
        each.check,
        figure(rates[i]),
        figure(median(each, 'p99Ms')),
      ]),
    ),
    '',
    judge('with its JWT check, level with @fastify/http-proxy without one', rates[0] / rates[1]),
    judge('level with it when both check every signature', rates[3] / rates[4]),
  ].join('\n');
}
