import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { resolveConfig } from '../../dist/server/config/resolve.js';
import { environmentSources, fileSource } from '../../dist/server/config/sources.js';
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

for (const encoding of ['utf8', 'utf16le']) {
  t.equal(load(Buffer.from('\ufeffdata_dir = "é"\r\n', encoding)).data_dir, 'é', encoding);
}

for (const [contents, message, environment] of [
  ['htp_port = 1', /sydradb.toml: unknown key "htp_port"; did you mean "http_port"\?$/],
  ['port = 1', /did you mean "http_port" or "pg_port"/],
  ['[server]\nhost = "x"', /unknown section \[server\]; put host at the top/],
  ['fsync = "alway"', /fsync must be .*, but is "alway"; did you mean "always"/],
  ['http_port = "80"', /http_port must be a whole number from 0 to 65535, but is "80"/],
  ['retention.weather = -1', /retention.weather must be a number of days/],
  ['\nhost = ', /line 2, column 8/],
  [Buffer.from('host = "\xe9"', 'latin1'), /not valid UTF-8/],
  ['auth_token = 918273', /auth_token must be text in quotes$/],
  ['auth_token = "918273', /^(?!.*918273).*line 1/s],
  ['', /SYDRADB_HTTP_PORT: http_port must be/, { SYDRADB_HTTP_PORT: 'x' }],
  ['', /unknown variable SYDRADB_DATADIR; did you mean SYDRADB_DATA_DIR/, { SYDRADB_DATADIR: 'x' }],
]) {
  t.throws(() => load(contents, environment), { message }, String(message));
}
