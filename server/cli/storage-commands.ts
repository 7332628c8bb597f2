import type { Command } from 'commander';
import { loadConfig } from './options.js';

/** The commands that look after the data folder. */
export function addStorageCommands(program: Command): void {
  program
    .command('compact')
    .description('flush and merge the stored data, through the server if one is running')
    .action(async () => {
      const config = loadConfig(program.opts());
      await (await import('./compact.js')).compact(config);
    });
}
