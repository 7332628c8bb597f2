#!/usr/bin/env node
import { Command } from 'commander';

import { addStorageCommands } from './storage-commands.js';
import { messageOf } from '../../catalog/errors.js';
import { VERSION } from '../version.js';
import { addConfigOptions, loadConfig } from './options.js';

const program = addConfigOptions(new Command('sydradb'))
  .description('A time-series database that speaks PostgreSQL.')
  .version(VERSION)
  .configureHelp({ showGlobalOptions: true })
  .addHelpText(
    'after',
    '\nEach option is also a key of the config file (http_port) and a variable (SYDRADB_HTTP_PORT).',
  );

// A command's code is loaded only when it runs, so that --help is instant.
program
  .command('serve', { isDefault: true })
  .description('run the server (the default)')
  .allowExcessArguments()
  .action(async (_, { args }: Command) => {
    if (args.length > 0) {
      const names = program.commands.map((command) => command.name()).join(', ');
      throw new Error(`unknown command "${args[0]}"; the commands are ${names}`);
    }
    const config = loadConfig(program.opts());
    await (await import('./serve.js')).serve(config);
  });

addStorageCommands(program);

try {
  await program.parseAsync();
} catch (error) {
  console.error(`sydradb: ${messageOf(error)}`);
  process.exitCode = 1;
}
