import type { Command } from 'commander';
import { loadConfig } from './options.js';

/** The commands that set up, run and check a server. */
export function addOperatorCommands(program: Command): void {
  program
    .command('validate')
    .description('check the configuration, without starting anything')
    .action(() => {
      loadConfig(program.opts());
      console.log('The configuration is valid.');
    });
}
