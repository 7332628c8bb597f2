import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { resolveConfig } from '../../dist/server/config/resolve.js';
import { environmentSources, fileSource } from '../../dist/server/config/sources.js';
import { durationMs } from '../../dist/server/config/values.js';
import { temporaryFolder } from '../support/folders.js';

function load(contents, environment = {}) {
  const path = join(temporaryFolder(), 'sydradb.toml');
  writeFileSync(path, contents);
  return resolveConfig([...fileSource(path), ...environmentSources(environment)]);
}

t.has(load(''), {
  data_dir: './data',
  host: '127.0.0.1',
  http_port: 8080,
  pg_port: 6432,
  fsync: 'interval',
  flush_interval_ms: 2000,
  enable_influx: true,
  enable_prom: true,
  retention_days: 0,
});

t.has(
  load('http_port = 1\npg_port = 2\nretention.weather = 30\nretention.logs = 1', {
    SYDRADB_PG_PORT: '3',
    SYDRADB_ENABLE_PROM: 'false',
    SYDRADB_AUTH_TOKEN: '123',
    SYDRADB_RETENTION: 'logs=7',
    SYDRADB_HOST: '',
    SYDRADB_PORT: 'tcp://service:8080',
  }),
  {
    http_port: 1,
    pg_port: 3,
    enable_prom: false,
    auth_token: '123',
    host: '127.0.0.1',
    retention: { weather: 30, logs: 7 },
  },
  'variables override the file',
);

const UPSTREAM = '[[upstreams]]\nname = "a"\nbase_url = "http://127.0.0.1:1"\n';
const WEBHOOK = '[[webhooks]]\nname = "b"\npath = "/b"\nsecret = "918273"\n';

t.has(load(`${UPSTREAM}${WEBHOOK}table = "t"`), {
  shutdown_timeout: '15s',
  rate_limit: { window: '60s', max: 120 },
  gateway: { max_body_bytes: 1024 * 1024 },
  websocket: { idle_timeout: '5m' },
  upstreams: [{ health_path: '/health', prefix: '/v1/a', scopes: ['a.read', 'a.write'] }],
  webhooks: [
    {
      signature_header: 'X-Webhook-Signature',
      max_attempts: 3,
      initial_backoff: '2s',
      timeout: '10s',
    },
  ],
});

t.has(
  load('[rate_limit]\nwindow = "1m30s"\n[acl]\nallowed_hosts = ["a", "b", "c"]', {
    SYDRADB_RATE_LIMIT_MAX: '5',
    SYDRADB_ADMIN_TOKEN: 'true',
    SYDRADB_ACL: 'allowed_hosts=d, e,denied_networks=::1',
    SYDRADB_UPSTREAMS: '[{ name = "a", base_url = "http://127.0.0.1:1" }]',
  }),
  {
    rate_limit: { window: '1m30s', max: 5 },
    admin: { token: 'true', enabled: true },
    acl: { allowed_hosts: { length: 2, 0: 'd', 1: 'e' }, denied_networks: ['::1'] },
    upstreams: [{ prefix: '/v1/a' }],
  },
  'sections merge, and lists are replaced',
);

t.same(['250ms', '1.5s', '1h30m', '2d', '5', '1 s'].map(durationMs), [
  250,
  1500,
  5_400_000,
  172_800_000,
  NaN,
  NaN,
]);

for (const encoding of ['utf8', 'utf16le']) {
  t.equal(load(Buffer.from('\ufeffdata_dir = "é"\r\n', encoding)).data_dir, 'é', encoding);
}

t.equal(load(Buffer.from('data_dir = "caf\xe9 \x80"\r', 'latin1')).data_dir, 'café €');

for (const [contents, message, environment] of [
  ['htp_port = 1', /sydradb.toml: unknown key "htp_port"; did you mean "http_port"\?$/],
  ['port = 1', /did you mean "http_port" or "pg_port"/],
  ['[server]\nhost = "x"', /unknown section \[server\]; put host at the top/],
  ['fsync = "alway"', /fsync must be .*, but is "alway"; did you mean "always"/],
  ['http_port = "80"', /http_port must be a whole number from 0 to 65535, but is "80"/],
  ['retention.weather = -1', /retention.weather must be a number of days/],
  ['\nhost = ', /line 2, column 8/],
  [Buffer.from('host = "\xe1\xe0\xe7\xe0"', 'latin1'), /not valid UTF-8/],
  ['auth_token = 918273', /auth_token must be text in quotes$/],
  ['auth_token = "918273', /^(?!.*918273).*line 1/s],
  ['[rate_limit]\nwindow = 60', /rate_limit.window must be a duration .*"15s", but is 60$/],
  ['[rate_limit]\nwindows = "1s"', /unknown key "rate_limit.windows"; did you mean "window"/],
  ['[acl]\nhttp_port = 1', /"acl.http_port"; .* above the first section/],
  ['trusted_proxies = ["10.0.0.0/33"]', /trusted_proxies\[0\] must be an address, or a network/],
  ['cors.allowed_origins = ["https://a.example/"]', /allowed_origins\[0\] must be .* no path/],
  ['auth.secret = "918273"', /^(?!.*918273).*auth.secret must be text of at least 32 bytes/],
  ['[upstreams]\nname = "a"', /upstreams is a list, so start each entry with \[\[upstreams\]\]/],
  ['[[upstream]]\nname = "a"', /unknown key "upstream"; did you mean "upstreams"/],
  ['[[upstreams]]\nname = "a"', /upstreams\[0\].base_url is missing/],
  ['[[upstreams]]\nname = "a"\nurl = "x"', /did you mean "base_url"/],
  [UPSTREAM.replace('http://', 'u:918273@'), /^(?!.*918273).*base_url must be a URL/],
  [UPSTREAM + UPSTREAM, /two upstreams have the name "a"/],
  [`${UPSTREAM}prefix = "/api"`, /prefix "\/api" overlaps the server's own \/api\/v1/],
  [`${UPSTREAM}prefix = "/a/../b"`, /prefix must be a path/],
  [`${UPSTREAM}tls.client_cert_file = "c"`, /go together/],
  [WEBHOOK, /webhook "b" needs a target_url, a table, or both/],
  ['acl.denied_countries = ["AQ"]', /need cloudflare.enabled/],
  ['acme.domains = ["a.example"]\ntls.cert_file = "c"', /set only one/],
  ['', /did you mean SYDRADB_AUTH_SECRET/, { SYDRADB_AUTH_SECRETS: 'x' }],
  ['', /SYDRADB_HTTP_PORT: http_port must be/, { SYDRADB_HTTP_PORT: 'x' }],
  ['', /unknown variable SYDRADB_DATADIR; did you mean SYDRADB_DATA_DIR/, { SYDRADB_DATADIR: 'x' }],
]) {
  t.throws(() => load(contents, environment), { message }, String(message));
}
