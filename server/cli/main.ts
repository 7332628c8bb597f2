#!/usr/bin/env node
import { addMcpCommand } from '../mcp/command.js';
import { Command } from 'commander';
import type { Config } from '../config/schema.js';
import { addDataCommands } from './data-commands.js';
import { addMigrateCommand } from './migrate-command.js';
import { addOperatorCommands } from './operator-commands.js';

import { messageOf } from '../../catalog/errors.js';
import { VERSION } from '../version.js';
import { addConfigOptions, loadConfig } from './options.js';
import { addStorageCommands } from './storage-commands.js';

const program = addConfigOptions(new Command('sydradb'))
  .description('A time-series database that speaks PostgreSQL.')
  .version(VERSION)
  .configureHelp({ showGlobalOptions: true })
  .addHelpText(
    'after',
    '\nEach option is also a key of the config file (http_port) and a variable (SYDRADB_HTTP_PORT).',
  );

async function demo(): Promise<void> {
  const config = loadConfig(program.opts());
  await (await import('./demo.js')).demo(config, program.opts().dataDir !== undefined);
}

// A command's code is loaded only when it runs, so that --help is instant.
program
  .command('serve', { isDefault: true })
  .description('run the server (the default)')
  .option('--demo', 'the same as the demo command')
  .allowExcessArguments()
  .action(async (options: { demo?: true }, { args }: Command) => {
    if (args.length > 0) {
      const names = program.commands.map((command) => command.name()).join(', ');
      throw new Error(`unknown command "${args[0]}"; the commands are ${names}`);
    }
    if (options.demo) return demo();
    const readConfig = (): Config => loadConfig(program.opts());
    const config = readConfig();
    await (await import('./serve.js')).serve(config, undefined, readConfig);
  });

program
  .command('demo')
  .description('run the server with made-up data that keeps arriving')
  .action(demo);
addDataCommands(program);
addStorageCommands(program);
addMigrateCommand(program);
addOperatorCommands(program);
addMcpCommand(program);

// Output that is piped to a program such as head has no reader once that has seen enough.
let brokenPipe: Error | undefined;
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error;
  brokenPipe = error;
});

try {
  await program.parseAsync();
} catch (error) {
  if (error !== brokenPipe) {
    console.error(`sydradb: ${messageOf(error)}`);
    process.exitCode = 1;
  }
}
