import type { Shapes } from './shape.js';

/** SydraDB's own. Their OIDs lie above PostgreSQL's and below users'. */
export const MAINTENANCE_SHAPES: Shapes = {
  sydra_policies: `16000 view: text relation kind; interval older_than every; text set_by;
    timestamptz last_run; text last_outcome last_message`,
  sydra_job_runs: `16004 view: text relation kind; timestamptz started; interval duration;
    text outcome; int8 row_count freed_bytes; text sqlstate message`,
  sydra_grants: '16108 view: text grantee relation privileges',
};
