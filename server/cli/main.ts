#!/usr/bin/env node
import { Command } from 'commander';
import type { Config } from '../config/schema.js';
import { addDataCommands } from './data-commands.js';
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
    const readConfig = (): Config => loadConfig(program.opts());
    const config = readConfig();
    await (await import('./serve.js')).serve(config, undefined, readConfig);
  });

addDataCommands(program);
addStorageCommands(program);
addOperatorCommands(program);

try {
  await program.parseAsync();
} catch (error) {
  console.error(`sydradb: ${messageOf(error)}`);
  process.exitCode = 1;
}
