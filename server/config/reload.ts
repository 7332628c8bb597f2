import { isDeepStrictEqual } from 'node:util';
import { type Config, CONFIG_KEYS, type ConfigKey } from './schema.js';
import { keysAt } from './shape.js';

/** The keys, or whole sections, that a running server can take up. All others need a restart. */
const RELOADABLE = new Set([
  ...[
    'log_level',
    'shutdown_timeout',
    'auth_token',
    'auth',
    'trusted_proxies',
    'cloudflare',
    'acl',
  ],
  ...['cors', 'rate_limit', 'gateway', 'upstreams', 'websocket', 'webhooks', 'proxypass'],
  ...['admin.token', 'admin.allow', 'admin.snapshot_dir'],
]);
/** A server can change its certificate, but not begin or cease to have one. */
const CERTIFICATE_KEYS = ['tls.cert_file', 'tls.key_file'];

export interface ReloadReport {
  /** The keys that have changed, and are now in force. */
  readonly applied: string[];
  /** Those that have changed, but keep their old values until the server starts again. */
  readonly restartRequired: string[];
}

/** What a server that runs on one config makes of another. */
export function planReload(current: Config, wanted: Config): ReloadReport & { config: Config } {
  const plan = {
    config: structuredClone(current),
    applied: [] as string[],
    restartRequired: [] as string[],
  };
  const swapsCertificate =
    current.tls.cert_file !== undefined && wanted.tls.cert_file !== undefined;
  const take = (name: string, into: object, from: object, property: string): void => {
    const value: unknown = Reflect.get(from, property);
    if (isDeepStrictEqual(Reflect.get(into, property), value)) return;
    const reloadable =
      RELOADABLE.has(name) ||
      RELOADABLE.has(name.split('.')[0]) ||
      (swapsCertificate && CERTIFICATE_KEYS.includes(name));
    if (reloadable) Reflect.set(into, property, value);
    plan[reloadable ? 'applied' : 'restartRequired'].push(name);
  };
  const sectionOf = (config: Config, key: ConfigKey): object => config[key] as object;
  for (const key of CONFIG_KEYS) {
    const inner = keysAt([key]);
    if (inner.length === 0) take(key, plan.config, wanted, key);
    for (const each of inner)
      take(`${key}.${each}`, sectionOf(plan.config, key), sectionOf(wanted, key), each);
  }
  return plan;
}
