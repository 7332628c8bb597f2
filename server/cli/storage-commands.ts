import type { Command } from 'commander';
import type { Config } from '../config/schema.js';
import { loadConfig } from './options.js';

/** The commands that look after the data folder. */
export function addStorageCommands(program: Command): void {
  const config = (): Config => loadConfig(program.opts());
  program
    .command('compact')
    .description('apply the policies, flush and merge, through the server if one is running')
    .action(async () => (await import('./compact.js')).compact(config()));
  program
    .command('snapshot')
    .description('copy the data as it is at one moment, even while a server writes to it')
    .argument('<dir>', 'a new or empty folder')
    .action(async (dir: string) => (await import('./backup.js')).snapshot(config(), dir));
  program
    .command('restore')
    .description('verify a snapshot, and make it the data folder')
    .argument('<dir>', 'the snapshot')
    .option('--force', 'if the data folder holds data, move that aside')
    .action(async (dir: string, { force = false }: { force?: boolean }) =>
      (await import('./backup.js')).restore(config(), dir, force),
    );
  program
    .command('verify')
    .description('check every checksum, and change nothing')
    .argument('[dir]', 'a snapshot, in place of the data folder')
    .action(async (dir?: string) => (await import('./backup.js')).verify(config(), dir));
  program
    .command('repair')
    .summary('give up what is damaged, so that the rest can be read')
    .description(
      'Give up the damaged blocks of segments, and the WAL from its first damaged record on, so ' +
        'that the rest can be read. The files are first copied to damaged/ in the data folder. ' +
        'The server must be stopped.',
    )
    .action(async () => (await import('./backup.js')).repair(config()));
}
