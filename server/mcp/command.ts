import type { Command } from 'commander';
import { loadConfig } from '../cli/options.js';

export function addMcpCommand(program: Command): void {
  program
    .command('mcp')
    .description('serve the Model Context Protocol on standard input and output')
    .option(
      '--user <name>',
      'act as this role of the running server, with the password in PGPASSWORD',
    )
    .action(async ({ user }: { user?: string }) => {
      const config = loadConfig(program.opts());
      await (await import('./stdio.js')).serveStdio(config, user);
    });
}
