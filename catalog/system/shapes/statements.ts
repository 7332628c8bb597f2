import type { Shapes } from './shape.js';

/** The columns of PostgreSQL's extension, and after them our own. */
export const STATEMENT_SHAPES: Shapes = {
  pg_stat_statements: `16100 view: oid userid dbid; bool toplevel; int8 queryid; text query;
    int8 plans; float8 total_plan_time min_plan_time max_plan_time mean_plan_time stddev_plan_time;
    int8 calls; float8 total_exec_time min_exec_time max_exec_time mean_exec_time stddev_exec_time;
    int8 rows shared_blks_hit shared_blks_read shared_blks_dirtied shared_blks_written
    local_blks_hit local_blks_read local_blks_dirtied local_blks_written temp_blks_read
    temp_blks_written; float8 blk_read_time blk_write_time temp_blk_read_time temp_blk_write_time;
    int8 wal_records wal_fpi; numeric wal_bytes;
    text language protocols; float8 total_time mean_time max_time p99_time
    p99_plan_time p99_exec_time
    total_parse_time mean_parse_time max_parse_time p99_parse_time
    total_validate_time mean_validate_time max_validate_time p99_validate_time
    total_optimize_time mean_optimize_time max_optimize_time p99_optimize_time
    total_physical_time mean_physical_time max_physical_time p99_physical_time`,
  pg_stat_statements_info: `16104 view: int8 dealloc; timestamptz stats_reset; bool enabled`,
};
