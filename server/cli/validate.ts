import { existsSync } from 'node:fs';
import { readKeyPair } from '../access/tls.js';
import { DEFAULT_CONFIG_FILE } from '../config/sources.js';
import { readUserFile } from '../config/user-file.js';
import { warningsAbout } from '../config/warnings.js';
import { loadUpstreamTls } from '../gateway/proxy/upstream-tls.js';
import { type Flags, loadConfig } from './options.js';

/** Makes the checks of a start, but for those that need the data folder or a port. */
export function validate(flags: Flags): void {
  const config = loadConfig(flags);
  readKeyPair(config);
  config.upstreams.forEach(loadUpstreamTls);
  if (config.acme.ca_file !== undefined) readUserFile(config.acme.ca_file, 'acme.ca_file');
  for (const warning of warningsAbout(config)) console.error(`sydradb: warning: ${warning}`);
  const file = flags.config ?? (existsSync(DEFAULT_CONFIG_FILE) ? DEFAULT_CONFIG_FILE : undefined);
  console.log(
    file === undefined
      ? `There is no ${DEFAULT_CONFIG_FILE} here. The variables and flags are valid.`
      : `${file} is valid.`,
  );
}
