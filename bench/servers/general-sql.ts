import { REGIONS } from '../workload.js';

/** Queries over the whole table that any SQL database should do well. One text serves them all. */

export const GENERAL_SHAPES = ['join', 'window', 'percentile', 'top-ten'] as const;

export const CREATE_LOOKUP = `
  CREATE TABLE regions (region text, continent text);
  INSERT INTO regions VALUES ${REGIONS.flatMap((region) => [1, 2].map((n) => `('${region}-${n}', '${region.slice(0, 2)}')`)).join(', ')}`;

export const GENERAL_SQL: Readonly<Record<(typeof GENERAL_SHAPES)[number], string>> = {
  join: 'SELECT continent, count(*), avg(usage_user) FROM cpu JOIN regions USING (region) GROUP BY 1 ORDER BY 1',
  window: `
    SELECT team, sum(abs(change)) FROM (
      SELECT team, usage_user - lag(usage_user) OVER (PARTITION BY hostname ORDER BY time) AS change FROM cpu
    ) changes GROUP BY 1 ORDER BY 1`,
  percentile:
    'SELECT team, percentile_cont(0.95) WITHIN GROUP (ORDER BY usage_user) FROM cpu GROUP BY 1 ORDER BY 1',
  'top-ten':
    'SELECT time, hostname, usage_user + usage_system AS busy FROM cpu ORDER BY busy DESC, time, hostname LIMIT 10',
};
