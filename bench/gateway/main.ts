/** `npm run bench:gateway`: requests a second beside other proxies, and memory under open streams. */
import { Command, Option } from 'commander';
import { runProgram, wholeNumber } from '../program.js';
import { hardware } from '../report-parts.js';
import { isOnPath, Sandbox } from '../servers/sandbox.js';
import { measureStreams, type StreamOptions } from './streams.js';
import { measureThroughput, type ThroughputOptions } from './throughput.js';

const PARTS = { throughput: measureThroughput, streams: measureStreams };

type Flags = Omit<ThroughputOptions & StreamOptions, 'nodeArgs'> & {
  readonly only?: string;
  readonly nodeArgs?: string;
};

const flags = new Command('npm run bench:gateway --')
  .description('Times the gateway beside nginx and @fastify/http-proxy, and holds streams open.')
  .option('--seconds <n>', 'the length of one run of wrk', wholeNumber(1), 5)
  .option('--rounds <n>', 'timed runs of each proxy, after one to warm up', wholeNumber(1), 5)
  .option('--connections <n>', 'connections that wrk keeps busy', wholeNumber(1), 64)
  .option(
    '--streams <n>',
    'open streams: Server-Sent Events, WebSockets and gRPC',
    wholeNumber(1),
    1000,
  )
  .option('--stream-seconds <n>', 'how long they stay open', wholeNumber(1), 120)
  .addOption(new Option('--only <part>', 'run one part').choices(Object.keys(PARTS)))
  .option('--node-args <args>', "Node's flags for SydraDB, as in --node-args=--cpu-prof")
  .parse()
  .opts<Flags>();

await runProgram(async (progress) => {
  const missing = ['nginx', 'wrk'].filter((program) => !isOnPath(program));
  if (flags.only !== 'streams' && missing.length > 0)
    throw new Error(`${missing.join(' and ')} must be on the PATH`);
  const options = { ...flags, nodeArgs: flags.nodeArgs?.match(/\S+/g) ?? [] };
  for (const [part, measure] of Object.entries(PARTS)) {
    if ((flags.only ?? part) === part)
      console.log(`${await measure(options, progress).finally(() => Sandbox.closeAll())}\n`);
  }
  console.log(`Hardware: ${hardware()}.`);
});
