import type { Config } from './schema.js';

/** An upstream or a webhook here would hide the server's own routes. */
const OWN_PATHS = [
  ...['/api/v1', '/api/v2', '/write', '/query', '/ping', '/openapi.json', '/debug/compat'],
  ...['/health', '/readyz', '/readiness', '/metrics', '/__admin', '/__proxypass'],
  '/.well-known/acme-challenge',
];

/** What is wrong with keys that are each valid alone. */
export function* conflictsIn(config: Config): Generator<string> {
  const { upstreams, webhooks, acl, acme, tls } = config;
  yield* repeats('upstreams', upstreams, 'name');
  yield* repeats('upstreams', upstreams, 'prefix');
  yield* repeats('webhooks', webhooks, 'name');
  yield* repeats('webhooks', webhooks, 'path');

  for (const { name, prefix, scopes, tls, base_url: url } of upstreams) {
    const own = OWN_PATHS.find((path) => isWithin(path, prefix) || isWithin(prefix, path));
    if (own) yield `upstream "${name}": prefix "${prefix}" overlaps the server's own ${own}`;
    if (scopes.length === 0) yield `upstream "${name}": scopes is empty, so no token would admit`;
    if ((tls.client_cert_file === undefined) !== (tls.client_key_file === undefined))
      yield `upstream "${name}": tls.client_cert_file and tls.client_key_file go together`;
    if ((tls.ca_file ?? tls.client_cert_file) !== undefined && !/^https/i.test(url))
      yield `upstream "${name}" has tls files, but its base_url is not https`;
  }
  for (const { name, path, target_url: url, table } of webhooks) {
    const own = OWN_PATHS.find((each) => isWithin(path, each));
    if (own) yield `webhook "${name}": path "${path}" overlaps the server's own ${own}`;
    if (url === undefined && table === undefined)
      yield `webhook "${name}" needs a target_url, a table, or both`;
  }

  if (acl.allowed_countries.length + acl.denied_countries.length > 0 && !config.cloudflare.enabled)
    yield "the countries of [acl] need cloudflare.enabled, since only Cloudflare tells a client's";
  if (acme.domains.length > 0 && (tls.cert_file ?? tls.key_file) !== undefined)
    yield 'acme.domains and tls.cert_file both give the certificate; set only one';

  const { url, urls, cluster, password } = config.clickhouse;
  if (url !== undefined && urls.length > 0)
    yield 'clickhouse.url and clickhouse.urls both say where ClickHouse is; set only one';
  if ((cluster ?? password) !== undefined && url === undefined && urls.length === 0)
    yield '[clickhouse] needs url or urls';
}

/** Whether a path is the prefix or lies under it, segment by segment. */
export function isWithin(path: string, prefix: string): boolean {
  return path.startsWith(prefix) && (path.length === prefix.length || path[prefix.length] === '/');
}

function* repeats<K extends string>(
  what: string,
  entries: readonly Record<K, string>[],
  key: K,
): Generator<string> {
  const values = entries.map((entry) => entry[key]);
  const repeated = values.find((value, i) => values.indexOf(value) < i);
  if (repeated !== undefined) yield `two ${what} have the ${key} "${repeated}"`;
}
