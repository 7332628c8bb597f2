import type { PerHost, Window } from '../queries.js';
import { timeFilter, timeLiteral } from './sql-client.js';

/** The time-series queries: in SydraDB's functions, and in the standard SQL that says the same. */

/** `Grafana` is SydraDB's, with the buckets that Grafana's `$__timeGroup` writes, in epoch seconds. */
export type Dialect = 'SydraDB' | 'Grafana' | 'PostgreSQL' | 'DuckDB';

export function bucketIn(dialect: Dialect, widthMs: number): string {
  const seconds = widthMs / 1000;
  return {
    SydraDB: `time_bucket('${seconds} seconds', time)`,
    Grafana: `floor(extract(epoch from time)/${seconds})*${seconds}`,
    PostgreSQL: `date_bin('${seconds} seconds', time, '2000-01-03')`,
    DuckDB: `time_bucket(INTERVAL '${seconds} seconds', time)`,
  }[dialect];
}

export function hostFilter(hosts: readonly string[]): string {
  return `hostname IN (${hosts.map((host) => `'${host}'`).join(', ')})`;
}

export function rateSql({ hosts, window, bucketMs }: PerHost, dialect: Dialect): string {
  const rows = `FROM cpu WHERE ${hostFilter(hosts)} AND ${timeFilter(window)}`;
  const [bucket, groups] = [bucketIn(dialect, bucketMs), 'GROUP BY 1, 2 ORDER BY 1, 2'];
  if (dialect === 'SydraDB')
    return `SELECT ${bucket}, hostname, rate(usage_user) ${rows} ${groups}`;
  return `
    SELECT ${bucket}, hostname,
      sum(CASE WHEN usage_user < before THEN usage_user ELSE usage_user - before END) / date_part('epoch', sum(step))
    FROM (
      SELECT time, hostname, usage_user, lag(usage_user) OVER w AS before, time - lag(time) OVER w AS step
      ${rows} WINDOW w AS (PARTITION BY hostname ORDER BY time)
    ) steps ${groups}`;
}

export function gapFillSql({ hosts, window, bucketMs }: PerHost, dialect: Dialect): string {
  const width = `'${bucketMs / 1000} seconds'`;
  const rows = `FROM cpu WHERE ${hostFilter(hosts)} AND ${timeFilter(window)} GROUP BY 1, 2`;
  if (dialect === 'SydraDB')
    return `SELECT time_bucket_gapfill(${width}, time), hostname, locf(max(usage_user)) ${rows} ORDER BY 1, 2`;
  const [start, last] = [window.startMs, window.endMs - 1].map(
    (ms) => `timestamptz ${timeLiteral(ms)}`,
  );
  return `
    WITH hosts AS MATERIALIZED (
      SELECT hostname, (
        SELECT usage_user FROM cpu WHERE cpu.hostname = h.hostname AND time < ${start} ORDER BY time DESC LIMIT 1
      ) AS seed FROM unnest('{${hosts.join()}}'::text[]) h (hostname)
    ), grid AS (
      SELECT bucket, hostname, seed, value, count(value) OVER (PARTITION BY hostname ORDER BY bucket) AS run
      FROM hosts CROSS JOIN generate_series(${start}, ${last}, ${width}) bucket
      LEFT JOIN (SELECT ${bucketIn(dialect, bucketMs)} AS bucket, hostname, max(usage_user) AS value ${rows}) known
        USING (bucket, hostname)
    )
    SELECT bucket, hostname, coalesce(max(value) OVER (PARTITION BY hostname, run), seed) FROM grid ORDER BY 1, 2`;
}

/** The same text for both. */
export function asOfSql(window: Window): string {
  return `
    SELECT a.time, a.hostname, b.usage_system
    FROM (SELECT time, hostname FROM cpu WHERE usage_user > 98 AND ${timeFilter(window)}) a
    LEFT JOIN LATERAL (
      SELECT usage_system FROM cpu b WHERE b.hostname = a.hostname AND b.time <= a.time - interval '295 seconds'
      ORDER BY b.time DESC LIMIT 1
    ) b ON true ORDER BY 1, 2`;
}
