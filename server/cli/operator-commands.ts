import { type Command, InvalidArgumentError } from 'commander';
import { durationMs } from '../config/values.js';
import { type Flags, loadConfig } from './options.js';
import type { ProxypassFlags } from './proxypass.js';
import type { ShadowdiffFlags } from './shadowdiff.js';

/** The commands that set up, run and check a server. */
export function addOperatorCommands(program: Command): void {
  const flags = (): Flags => program.opts();

  program
    .command('init')
    .description('write a config file to start from (sydradb.toml, or the one that --config names)')
    .option('--force', 'replace a file that exists')
    .action(async ({ force }: { force?: true }) =>
      (await import('./init.js')).init(flags(), force === true),
    );

  program
    .command('validate')
    .description('check the configuration and the certificates that it names')
    .action(async () => (await import('./validate.js')).validate(flags()));

  program
    .command('token')
    .description('print a bearer token, signed with auth.secret')
    .requiredOption(
      '--scope <scope,...>',
      'what it opens, such as orders.read or sydra.write',
      listed,
    )
    .option('--subject <name>', 'who it is for')
    .option(
      '--expires-in <duration>',
      'how long it lasts, such as 15m or 90d (default: 1h)',
      duration,
    )
    .action(async ({ scope: scopes, subject, expiresIn = durationMs('1h') }: TokenFlags) => {
      const { mintToken } = await import('../access/tokens.js');
      console.log(
        await mintToken(loadConfig(flags()).auth, { scopes, subject, lifetimeMs: expiresIn }),
      );
    });

  const admin = program.command('admin').description('ask the running server');
  for (const [action, help] of [
    ['status', "print its process id, version and the engine's figures"],
    ['config', 'print the configuration in force, without its secrets'],
    ['reload', 'have it read its configuration again'],
  ] as const) {
    admin
      .command(action)
      .description(help)
      .action(async () => (await import('./admin.js')).askServer(loadConfig(flags()), action));
  }

  addDaemonCommands(
    program.command('daemon').description('run the server in the background'),
    flags,
  );

  program
    .command('proxypass')
    .description('keep a back end registered with a gateway, using proxypass.token')
    .requiredOption('--server <url>', 'the gateway')
    .requiredOption('--code <name>', "the back end's name")
    .requiredOption('--domain <host,...>', 'the hosts that it serves', listed)
    .requiredOption('--target <host:port>', "where it listens; 0.0.0.0 is this machine's address")
    .option('--token <token>', 'in place of SYDRADB_PROXYPASS_TOKEN')
    .option('--ca-file <file>', "the authority of the gateway's certificate")
    .action(async (own: ProxypassFlags) =>
      (await import('./proxypass.js')).proxypass(loadConfig(flags()), own),
    );

  program
    .command('shadowdiff')
    .description('replay fixtures against two servers, and show where the answers differ')
    .argument('<fixtures...>', 'files or folders: JSON for http:// servers, SQL for postgres://')
    .requiredOption('--expected <url>', 'the server whose answers are right')
    .requiredOption('--actual <url>', 'the server to check')
    .option('--ignore <field,...>', 'JSON fields or SQL columns to leave out', listed)
    .option('--any-order', 'compare SQL rows in any order, even after an ORDER BY')
    .option('--concurrency <count>', 'how many fixtures run at once', count, 4)
    .option('--timeout <duration>', 'for each answer (default: 30s)', duration)
    .action(async (paths: string[], own: ShadowdiffFlags) =>
      (await import('./shadowdiff.js')).shadowdiff(paths, own),
    );
}

interface TokenFlags {
  readonly scope: string[];
  readonly subject?: string;
  readonly expiresIn?: number;
}

function addDaemonCommands(daemon: Command, flags: () => Flags): void {
  daemon
    .option('--pid-file <file>', "the file that holds the server's process id", 'sydradb.pid')
    .option('--log-file <file>', 'the file that its log is added to', 'sydradb.log');
  for (const [action, help] of [
    ['start', 'start it, and return once it is ready'],
    ['stop', 'stop it, by force once shutdown_timeout has passed'],
    ['status', 'say whether it runs; the exit code is 3 if not'],
  ] as const) {
    daemon
      .command(action)
      .description(help)
      .action(async () => (await import('../daemon/commands.js'))[action](daemon.opts(), flags()));
  }
}

/** Commas separate items, and the option may be repeated. */
function listed(text: string, earlier: string[] = []): string[] {
  return [...earlier, ...text.split(/[\s,]+/).filter(Boolean)];
}

function duration(text: string): number {
  if (durationMs(text) > 0) return durationMs(text);
  throw new InvalidArgumentError('It must be a duration, such as 30s or 12h.');
}

function count(text: string): number {
  if (/^[1-9]\d{0,2}$/.test(text)) return Number(text);
  throw new InvalidArgumentError('It must be a whole number from 1 to 999.');
}
