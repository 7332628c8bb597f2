import type { Command } from 'commander';
import { loadConfig } from './options.js';

export function addMigrateCommand(program: Command): void {
  program
    .command('migrate')
    .summary('copy the data folder into the ClickHouse cluster')
    .description(
      'Copy the tables, views, users and rows of the data folder into the cluster of [clickhouse], ' +
        'and verify the counts. The server must be stopped. Run it again to resume.',
    )
    .action(async () => (await import('./migrate.js')).migrate(loadConfig(program.opts())));
}
