import { randomBytes } from 'node:crypto';
import { rmSync, writeFileSync } from 'node:fs';
import { DEFAULT_CONFIG_FILE } from '../config/sources.js';
import type { Flags } from './options.js';

/** A line that starts with `#` and no space is a setting, ready to be switched on. */
function template(secret: () => string): string {
  return `# SydraDB's configuration. Every key is optional; docs/configuration.md has them all.
# Check it with "sydradb validate", and apply it with "sydradb admin reload".

data_dir = "./data"
host = "127.0.0.1"
http_port = 8080
pg_port = 6432
fsync = "interval"
retention_days = 0

# With any credential set, every client needs one. This is the password of the user sydra.
#password = "${secret()}"

# Signs and checks the bearer tokens that "sydradb token" prints. Upstreams need it.
#[auth]
#secret = "${secret()}"

# Proxies /v1/orders to a service, for tokens with the scope orders.read or orders.write.
#[[upstreams]]
#name = "orders"
#base_url = "http://127.0.0.1:3000"

# Stores each signed POST in a table.
#[[webhooks]]
#name = "deploys"
#path = "/hooks/deploys"
#secret = "${secret()}"
#table = "deploys"

#[rate_limit]
#window = "60s"
#max = 120

#[admin]
#snapshot_dir = "./snapshots"
`;
}

export function init(flags: Flags, force: boolean): void {
  const path = typeof flags.config === 'string' ? flags.config : DEFAULT_CONFIG_FILE;
  const text = template(() => randomBytes(32).toString('hex'));
  // A new file, since one that exists may be readable by others.
  if (force) rmSync(path, { force: true });
  try {
    writeFileSync(path, text, { flag: 'wx', mode: 0o600 });
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EEXIST') throw error;
    throw new Error(`${path} exists; add --force to replace it`, { cause: error });
  }
  console.log(`Wrote ${path}`);
}
