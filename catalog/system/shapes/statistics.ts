import type { Shapes } from './shape.js';

/** Statistics and progress reports. */
export const STATISTICS: Shapes = {
  pg_stat_activity: `12222 view: oid datid; name datname; int4 pid leader_pid; oid usesysid;
    name usename; text application_name; inet client_addr; text client_hostname; int4 client_port;
    timestamptz backend_start xact_start query_start state_change; text wait_event_type wait_event
    state; xid backend_xid backend_xmin; int8 query_id; text query backend_type`,
  pg_stat_all_indexes: `12183 view: oid relid indexrelid; name schemaname relname indexrelname;
    int8 idx_scan idx_tup_read idx_tup_fetch`,
  pg_stat_all_tables: `12142 view: oid relid; name schemaname relname; int8 seq_scan seq_tup_read
    idx_scan idx_tup_fetch n_tup_ins n_tup_upd n_tup_del n_tup_hot_upd n_live_tup n_dead_tup
    n_mod_since_analyze n_ins_since_vacuum; timestamptz last_vacuum last_autovacuum last_analyze
    last_autoanalyze; int8 vacuum_count autovacuum_count analyze_count autoanalyze_count`,
  pg_stat_archiver: `12285 view: int8 archived_count; text last_archived_wal;
    timestamptz last_archived_time; int8 failed_count; text last_failed_wal;
    timestamptz last_failed_time stats_reset`,
  pg_stat_bgwriter: `12289 view: int8 checkpoints_timed checkpoints_req;
    float8 checkpoint_write_time checkpoint_sync_time; int8 buffers_checkpoint buffers_clean
    maxwritten_clean buffers_backend buffers_backend_fsync buffers_alloc; timestamptz stats_reset`,
  pg_stat_database: `12266 view: oid datid; name datname; int4 numbackends; int8 xact_commit
    xact_rollback blks_read blks_hit tup_returned tup_fetched tup_inserted tup_updated tup_deleted
    conflicts temp_files temp_bytes deadlocks checksum_failures; timestamptz checksum_last_failure;
    float8 blk_read_time blk_write_time session_time active_time idle_in_transaction_time;
    int8 sessions sessions_abandoned sessions_fatal sessions_killed; timestamptz stats_reset`,
  pg_stat_database_conflicts: `12271 view: oid datid; name datname; int8 confl_tablespace confl_lock
    confl_snapshot confl_bufferpin confl_deadlock`,
  pg_stat_gssapi: `12253 view: int4 pid; bool gss_authenticated; text principal; bool encrypted`,
  pg_stat_progress_analyze: `12297 view: int4 pid; oid datid; name datname; oid relid; text phase;
    int8 sample_blks_total sample_blks_scanned ext_stats_total ext_stats_computed child_tables_total
    child_tables_done; oid current_child_table_relid`,
  pg_stat_progress_basebackup: `12317 view: int4 pid; text phase; int8 backup_total backup_streamed
    tablespaces_total tablespaces_streamed`,
  pg_stat_progress_cluster: `12307 view: int4 pid; oid datid; name datname; oid relid; text command
    phase; oid cluster_index_relid; int8 heap_tuples_scanned heap_tuples_written heap_blks_total
    heap_blks_scanned index_rebuild_count`,
  pg_stat_progress_copy: `12322 view: int4 pid; oid datid; name datname; oid relid; text command
    type; int8 bytes_processed bytes_total tuples_processed tuples_excluded`,
  pg_stat_progress_create_index: `12312 view: int4 pid; oid datid; name datname; oid relid
    index_relid; text command phase; int8 lockers_total lockers_done current_locker_pid blocks_total
    blocks_done tuples_total tuples_done partitions_total partitions_done`,
  pg_stat_progress_vacuum: `12302 view: int4 pid; oid datid; name datname; oid relid; text phase;
    int8 heap_blks_total heap_blks_scanned heap_blks_vacuumed index_vacuum_count max_dead_tuples
    num_dead_tuples`,
  pg_stat_recovery_prefetch: `12240 view: timestamptz stats_reset; int8 prefetch hit skip_init
    skip_new skip_fpw skip_rep; int4 wal_distance block_distance io_depth`,
  pg_stat_replication: `12227 view: int4 pid; oid usesysid; name usename; text application_name;
    inet client_addr; text client_hostname; int4 client_port; timestamptz backend_start;
    xid backend_xmin; text state; pg_lsn sent_lsn write_lsn flush_lsn replay_lsn; interval write_lag
    flush_lag replay_lag; int4 sync_priority; text sync_state; timestamptz reply_time`,
  pg_stat_replication_slots: `12262 view: text slot_name; int8 spill_txns spill_count spill_bytes
    stream_txns stream_count stream_bytes total_txns total_bytes; timestamptz stats_reset`,
  pg_stat_slru: `12232 view: text name; int8 blks_zeroed blks_hit blks_read blks_written blks_exists
    flushes truncates; timestamptz stats_reset`,
  pg_stat_ssl: `12249 view: int4 pid; bool ssl; text version cipher; int4 bits; text client_dn;
    numeric client_serial; text issuer_dn`,
  pg_stat_subscription: `12244 view: oid subid; name subname; int4 pid; oid relid;
    pg_lsn received_lsn; timestamptz last_msg_send_time last_msg_receipt_time;
    pg_lsn latest_end_lsn; timestamptz latest_end_time`,
  pg_stat_subscription_stats: `12336 view: oid subid; name subname; int8 apply_error_count
    sync_error_count; timestamptz stats_reset`,
  pg_stat_sys_indexes: `12188 view: oid relid indexrelid; name schemaname relname indexrelname;
    int8 idx_scan idx_tup_read idx_tup_fetch`,
  pg_stat_sys_tables: `12152 view: oid relid; name schemaname relname; int8 seq_scan seq_tup_read
    idx_scan idx_tup_fetch n_tup_ins n_tup_upd n_tup_del n_tup_hot_upd n_live_tup n_dead_tup
    n_mod_since_analyze n_ins_since_vacuum; timestamptz last_vacuum last_autovacuum last_analyze
    last_autoanalyze; int8 vacuum_count autovacuum_count analyze_count autoanalyze_count`,
  pg_stat_user_functions: `12275 view: oid funcid; name schemaname funcname; int8 calls;
    float8 total_time self_time`,
  pg_stat_user_indexes: `12192 view: oid relid indexrelid; name schemaname relname indexrelname;
    int8 idx_scan idx_tup_read idx_tup_fetch`,
  pg_stat_user_tables: `12161 view: oid relid; name schemaname relname; int8 seq_scan seq_tup_read
    idx_scan idx_tup_fetch n_tup_ins n_tup_upd n_tup_del n_tup_hot_upd n_live_tup n_dead_tup
    n_mod_since_analyze n_ins_since_vacuum; timestamptz last_vacuum last_autovacuum last_analyze
    last_autoanalyze; int8 vacuum_count autovacuum_count analyze_count autoanalyze_count`,
  pg_stat_wal: `12293 view: int8 wal_records wal_fpi; numeric wal_bytes; int8 wal_buffers_full
    wal_write wal_sync; float8 wal_write_time wal_sync_time; timestamptz stats_reset`,
  pg_stat_wal_receiver: `12236 view: int4 pid; text status; pg_lsn receive_start_lsn;
    int4 receive_start_tli; pg_lsn written_lsn flushed_lsn; int4 received_tli;
    timestamptz last_msg_send_time last_msg_receipt_time; pg_lsn latest_end_lsn;
    timestamptz latest_end_time; text slot_name sender_host; int4 sender_port; text conninfo`,
  pg_stat_xact_all_tables: `12147 view: oid relid; name schemaname relname; int8 seq_scan
    seq_tup_read idx_scan idx_tup_fetch n_tup_ins n_tup_upd n_tup_del n_tup_hot_upd`,
  pg_stat_xact_sys_tables: `12157 view: oid relid; name schemaname relname; int8 seq_scan
    seq_tup_read idx_scan idx_tup_fetch n_tup_ins n_tup_upd n_tup_del n_tup_hot_upd`,
  pg_stat_xact_user_functions: `12280 view: oid funcid; name schemaname funcname; int8 calls;
    float8 total_time self_time`,
  pg_stat_xact_user_tables: `12166 view: oid relid; name schemaname relname; int8 seq_scan
    seq_tup_read idx_scan idx_tup_fetch n_tup_ins n_tup_upd n_tup_del n_tup_hot_upd`,
  pg_statio_all_indexes: `12196 view: oid relid indexrelid; name schemaname relname indexrelname;
    int8 idx_blks_read idx_blks_hit`,
  pg_statio_all_sequences: `12209 view: oid relid; name schemaname relname; int8 blks_read
    blks_hit`,
  pg_statio_all_tables: `12170 view: oid relid; name schemaname relname; int8 heap_blks_read
    heap_blks_hit idx_blks_read idx_blks_hit toast_blks_read toast_blks_hit tidx_blks_read
    tidx_blks_hit`,
  pg_statio_sys_indexes: `12201 view: oid relid indexrelid; name schemaname relname indexrelname;
    int8 idx_blks_read idx_blks_hit`,
  pg_statio_sys_sequences: `12214 view: oid relid; name schemaname relname; int8 blks_read
    blks_hit`,
  pg_statio_sys_tables: `12175 view: oid relid; name schemaname relname; int8 heap_blks_read
    heap_blks_hit idx_blks_read idx_blks_hit toast_blks_read toast_blks_hit tidx_blks_read
    tidx_blks_hit`,
  pg_statio_user_indexes: `12205 view: oid relid indexrelid; name schemaname relname indexrelname;
    int8 idx_blks_read idx_blks_hit`,
  pg_statio_user_sequences: `12218 view: oid relid; name schemaname relname; int8 blks_read
    blks_hit`,
  pg_statio_user_tables: `12179 view: oid relid; name schemaname relname; int8 heap_blks_read
    heap_blks_hit idx_blks_read idx_blks_hit toast_blks_read toast_blks_hit tidx_blks_read
    tidx_blks_hit`,
  pg_statistic: `2619 table: oid starelid; int2 staattnum; bool stainherit; float4 stanullfrac;
    int4 stawidth; float4 stadistinct; int2 stakind1 stakind2 stakind3 stakind4 stakind5; oid staop1
    staop2 staop3 staop4 staop5 stacoll1 stacoll2 stacoll3 stacoll4 stacoll5; _float4 stanumbers1?
    stanumbers2? stanumbers3? stanumbers4? stanumbers5?; anyarray stavalues1? stavalues2?
    stavalues3? stavalues4? stavalues5?`,
  pg_statistic_ext: `3381 table: oid oid stxrelid; name stxname; oid stxnamespace stxowner;
    int4 stxstattarget; int2vector stxkeys; _char stxkind; pg_node_tree stxexprs?`,
  pg_stats: `12053 view: name schemaname tablename attname; bool inherited; float4 null_frac;
    int4 avg_width; float4 n_distinct; anyarray most_common_vals; _float4 most_common_freqs;
    anyarray histogram_bounds; float4 correlation; anyarray most_common_elems;
    _float4 most_common_elem_freqs elem_count_histogram`,
  pg_stats_ext: `12058 view: name schemaname tablename statistics_schemaname statistics_name
    statistics_owner; _name attnames; _text exprs; _char kinds; bool inherited; bytea n_distinct
    dependencies; _text most_common_vals; _bool most_common_val_nulls; _float8 most_common_freqs
    most_common_base_freqs`,
  pg_stats_ext_exprs: `12063 view: name schemaname tablename statistics_schemaname statistics_name
    statistics_owner; text expr; bool inherited; float4 null_frac; int4 avg_width;
    float4 n_distinct; anyarray most_common_vals; _float4 most_common_freqs;
    anyarray histogram_bounds; float4 correlation; anyarray most_common_elems;
    _float4 most_common_elem_freqs elem_count_histogram`,
};
