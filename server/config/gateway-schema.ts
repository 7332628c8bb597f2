import { z } from 'zod';
import { DEFAULT_DATABASE } from '../../catalog/table.js';
import {
  duration,
  endpoint,
  flag,
  hostPattern,
  httpUrl,
  integer,
  isHostName,
  list,
  matching,
  network,
  section,
  serviceName,
  targetRule,
  text,
  textThat,
  urlPath,
} from './values.js';

/** RFC 7518 wants a key as long as the hash. A shorter one can be guessed from any one token. */
const MIN_SECRET_BYTES = 32;

const UPSTREAM_TLS = section({
  ca_file: text().optional(),
  client_cert_file: text().optional(),
  client_key_file: text().optional(),
  insecure_skip_verify: flag().default(false),
});

const UPSTREAM = section({
  name: serviceName(),
  base_url: httpUrl().refine((url) => !/[?#]/.test(url), { error: 'must have no query' }),
  health_path: matching(/^\/[!-~]*$/, 'a path such as "/health"').default('/health'),
  prefix: urlPath().optional(),
  scopes: list(matching(/^[!#-[\]-~]+$/, 'a scope, without spaces or quotes')).optional(),
  timeout: duration().default('30s'),
  max_body_bytes: integer(0).optional(),
  http2: flag().default(false),
  tls: UPSTREAM_TLS.prefault({}),
}).transform((upstream) => ({
  ...upstream,
  prefix: upstream.prefix?.replace(/\/$/, '') ?? `/v1/${upstream.name}`,
  scopes: upstream.scopes ?? [`${upstream.name}.read`, `${upstream.name}.write`],
}));

const WEBHOOK = section({
  name: serviceName(),
  path: urlPath(),
  secret: text(),
  signature_header: matching(/^[\w-]+$/, "a header's name").default('X-Webhook-Signature'),
  max_attempts: integer(1, 100).default(3),
  initial_backoff: duration().default('2s'),
  timeout: duration().default('10s'),
  target_url: httpUrl().optional(),
  table: text().optional(),
});

export type UpstreamConfig = z.output<typeof UPSTREAM>;
export type UpstreamTlsConfig = z.output<typeof UPSTREAM_TLS>;
export type WebhookConfig = z.output<typeof WEBHOOK>;

const origin = textThat(
  (text) => text === '*' || /^[a-z][a-z\d+.-]*:\/\/[a-z\d.:[\]_-]+$/.test(text),
  '"*", or an origin in lower case with no path, such as "https://app.example.com"',
);
const country = matching(/^[A-Za-z][A-Za-z\d]$/, 'a two-letter country code');

/** The keys for what stands in front of the HTTP routes. */
export const GATEWAY_KEYS = {
  trusted_proxies: list(network())
    .default([])
    .describe('the peers whose X-Forwarded-For is believed'),
  gateway: section({
    max_body_bytes: integer(0).default(1024 * 1024),
    database: text().default(DEFAULT_DATABASE),
    record_requests: flag().default(true),
  })
    .prefault({})
    .describe("the gateway's body limit, and where it keeps its tables"),
  upstreams: list(UPSTREAM).default([]).describe('the services that the gateway proxies to'),
  webhooks: list(WEBHOOK).default([]).describe('signed webhooks to forward or store'),
  auth: section({
    secret: textThat(
      (text) => Buffer.byteLength(text) >= MIN_SECRET_BYTES,
      `text of at least ${MIN_SECRET_BYTES} bytes, such as "openssl rand -hex 32" prints`,
    ).optional(),
    issuer: text().optional(),
    audiences: list(text()).default([]),
  })
    .prefault({})
    .describe('how HS256 bearer tokens are checked'),
  rate_limit: section({ window: duration().default('60s'), max: integer(0).default(120) })
    .prefault({})
    .describe('the requests that one client may make of the gateway'),
  cors: section({ allowed_origins: list(origin).optional() })
    .prefault({})
    .describe('the origins whose pages may call the server'),
  acl: section({
    allowed_hosts: list(hostPattern()).default([]),
    allowed_networks: list(network()).default([]),
    denied_networks: list(network()).default([]),
    allowed_countries: list(country).default([]),
    denied_countries: list(country).default([]),
  })
    .prefault({})
    .describe('the hosts, networks and countries that the HTTP listener serves'),
  cloudflare: section({
    enabled: flag().default(false),
    ipv4_url: httpUrl().default('https://www.cloudflare.com/ips-v4'),
    ipv6_url: httpUrl().default('https://www.cloudflare.com/ips-v6'),
    refresh_interval: duration().default('24h'),
  })
    .prefault({})
    .describe("whether Cloudflare's headers give a client's address and country"),
  websocket: section({
    max_concurrent: integer(0).default(1000),
    idle_timeout: duration().default('5m'),
  })
    .prefault({})
    .describe('the limits of proxied WebSockets'),
  proxypass: section({
    token: text().optional(),
    allowed_domains: list(hostPattern()).default([]),
    allowed_targets: list(targetRule()).default([]),
  })
    .prefault({})
    .describe('which back ends may register themselves'),
  acme: section({
    domains: list(textThat(isHostName, 'a domain name without a wildcard')).default([]),
    email: matching(/^[^\s@]+@[^\s@]+$/, 'an e-mail address').optional(),
    directory_url: httpUrl().default('https://acme-v02.api.letsencrypt.org/directory'),
    challenge: z
      .enum(['http-01', 'tls-alpn-01'], { error: 'must be "http-01" or "tls-alpn-01"' })
      .default('http-01'),
    ca_file: text().optional(),
    cache_dir: text().optional(),
  })
    .prefault({})
    .describe('the certificate to obtain and renew'),
  admin: section({
    enabled: flag().default(true),
    listen: endpoint().optional(),
    token: text().optional(),
    allow: list(network()).default([]),
    snapshot_dir: text().optional(),
  })
    .prefault({})
    .describe('where the /__admin routes are, and who may use them'),
};
