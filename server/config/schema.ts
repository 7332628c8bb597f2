import { z } from 'zod';
import { GATEWAY_KEYS } from './gateway-schema.js';
import { duration, flag, httpUrl, integer, list, section, text } from './values.js';

const MIB = 1024 * 1024;

function days(): z.ZodNumber {
  const error = 'must be a number of days, or 0 to keep all';
  return z.number({ error }).min(0, { error });
}

export const FSYNC_POLICIES = ['always', 'interval', 'none'] as const;

/** Every key, with its default and the line of help for its flag. */
export const CONFIG_SCHEMA = z.strictObject({
  data_dir: text().default('./data').describe('the folder that holds the data'),
  host: text().default('127.0.0.1').describe('the address that both listeners bind to'),
  http_port: integer(0, 65_535).default(8080).describe('the HTTP port; 0 picks a free one'),
  pg_port: integer(0, 65_535).default(6432).describe('the PostgreSQL port; 0 picks a free one'),
  fsync: z
    .enum(FSYNC_POLICIES, { error: 'must be "always", "interval" or "none"' })
    .default('interval')
    .describe('when the WAL is synced: always, interval or none'),
  flush_interval_ms: integer(1, 3_600_000)
    .default(2000)
    .describe('with fsync=interval, the time within which a write is synced'),
  memtable_max_bytes: integer(1024, 1024 * MIB)
    .default(32 * MIB)
    .describe('the size at which rows in memory are flushed to segments'),
  mem_limit_bytes: integer(MIB)
    .default(256 * MIB)
    .describe('the memory that pending writes may hold, and running queries as much again'),
  auth_token: text().optional().describe('a secret with which any client acts as the superuser'),
  password: text().optional().describe('sets the password of the superuser sydra at each start'),
  allow_unauthenticated_remote: flag()
    .default(false)
    .describe('serve other machines even though no credential is set'),
  enable_influx: flag().default(true).describe('accept InfluxDB line protocol'),
  enable_prom: flag().default(true).describe('serve Prometheus metrics at /metrics'),
  retention_days: days().default(0).describe('how many days of rows to keep; 0 keeps all'),
  retention: z
    .record(z.string(), days(), { error: 'must be a table of days by namespace' })
    .default({})
    .describe('the days to keep in one namespace, in place of retention_days'),
  clickhouse: section({
    url: httpUrl().optional(),
    urls: list(httpUrl()).default([]),
    cluster: text().optional(),
    database: text().default('sydradb'),
    user: text().default('default'),
    password: text().optional(),
    timeout: duration().default('5m'),
  })
    .prefault({})
    .describe(
      'keep the data in ClickHouse, as url=URL[,cluster=NAME,database=NAME,user=NAME,password=TEXT]',
    ),
  tls: section({
    cert_file: text().optional(),
    key_file: text().optional(),
    required: flag().default(false),
  })
    .prefault({})
    .describe('TLS for both listeners, as cert_file=PATH,key_file=PATH[,required=true]'),
  log_level: z
    .enum(['debug', 'info', 'warn', 'error', 'silent'], {
      error: 'must be "debug", "info", "warn", "error" or "silent"',
    })
    .default('info')
    .describe('the least important lines to log: debug, info, warn, error or silent'),
  shutdown_timeout: duration().default('15s').describe('how long the server may take to stop'),
  ...GATEWAY_KEYS,
});

export type Config = z.output<typeof CONFIG_SCHEMA>;
export type ConfigKey = keyof Config;
/** The config as a user writes it, in which every key may be left out. */
export type ConfigInput = z.input<typeof CONFIG_SCHEMA>;

export const CONFIG_KEYS = Object.keys(CONFIG_SCHEMA.shape) as ConfigKey[];
export const DEFAULT_CONFIG: Config = CONFIG_SCHEMA.parse({});
