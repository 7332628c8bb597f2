import { type Command, Option } from 'commander';
import { resolveConfig } from '../config/resolve.js';
import {
  type Config,
  CONFIG_KEYS,
  CONFIG_SCHEMA,
  type ConfigKey,
  DEFAULT_CONFIG,
} from '../config/schema.js';
import { kindAt, type ValueKind } from '../config/shape.js';
import {
  DEFAULT_CONFIG_FILE,
  environmentSources,
  fileSource,
  textSource,
} from '../config/sources.js';

const PLACEHOLDERS: Record<ValueKind, string> = {
  number: '<value>',
  text: '<value>',
  flag: '[true|false]',
  list: '<value,...>',
  section: '<name=value,...>',
  sections: '<toml>',
};

export type Flags = Record<string, string | true | undefined>;

/** A flag for each config key: `--http-port` sets `http_port`. */
function optionFor(key: ConfigKey): Option {
  const initial = DEFAULT_CONFIG[key];
  const placeholder = PLACEHOLDERS[kindAt([key])];
  const help = CONFIG_SCHEMA.shape[key].description ?? '';
  const shown =
    initial === undefined || typeof initial === 'object' ? '' : ` (default: ${initial})`;
  return new Option(`--${key.replaceAll('_', '-')} ${placeholder}`, help + shown);
}

export function addConfigOptions(command: Command): Command {
  command.option(
    '-c, --config <file>',
    `the config file (default: ${DEFAULT_CONFIG_FILE}, if there is one)`,
  );
  for (const key of CONFIG_KEYS) command.addOption(optionFor(key));
  return command;
}

/** The file, then the environment, then the flags. */
export function loadConfig(flags: Flags): Config {
  const fromFlags = CONFIG_KEYS.flatMap((key) => {
    const option = optionFor(key);
    const value = flags[option.attributeName()];
    return value === undefined ? [] : [textSource(option.long ?? key, [key], String(value))];
  });
  const file = typeof flags.config === 'string' ? flags.config : undefined;
  return resolveConfig([...fileSource(file), ...environmentSources(process.env), ...fromFlags]);
}
