import type { Shapes } from './shape.js';

/** Settings, locks, replication and other state of the server. */
export const SERVER_STATE: Shapes = {
  pg_backend_memory_contexts: `12138 view: text name ident parent; int4 level; int8 total_bytes
    total_nblocks free_bytes free_chunks used_bytes`,
  pg_config: `12130 view: text name setting`,
  pg_cursors: `12077 view: text name statement; bool is_holdable is_binary is_scrollable;
    timestamptz creation_time`,
  pg_file_settings: `12110 view: text sourcefile; int4 sourceline seqno; text name setting;
    bool applied; text error`,
  pg_locks: `12073 view: text locktype; oid database relation; int4 page; int2 tuple;
    text virtualxid; xid transactionid; oid classid objid; int2 objsubid; text virtualtransaction;
    int4 pid; text mode; bool granted fastpath; timestamptz waitstart`,
  pg_prepared_statements: `12095 view: text name statement; timestamptz prepare_time;
    _regtype parameter_types; bool from_sql; int8 generic_plans custom_plans`,
  pg_prepared_xacts: `12090 view: xid transaction; text gid; timestamptz prepared; name owner
    database`,
  pg_publication: `6104 table: oid oid; name pubname; oid pubowner; bool puballtables pubinsert
    pubupdate pubdelete pubtruncate pubviaroot`,
  pg_publication_namespace: `6237 table: oid oid pnpubid pnnspid`,
  pg_publication_rel: `6106 table: oid oid prpubid prrelid; pg_node_tree prqual?;
    int2vector prattrs?`,
  pg_publication_tables: `12068 view: name pubname schemaname tablename; _name attnames;
    text rowfilter`,
  pg_replication_origin: `6000 table: oid roident; text roname`,
  pg_replication_origin_status: `12332 view: oid local_id; text external_id; pg_lsn remote_lsn
    local_lsn`,
  pg_replication_slots: `12257 view: name slot_name plugin; text slot_type; oid datoid;
    name database; bool temporary active; int4 active_pid; xid xmin catalog_xmin; pg_lsn restart_lsn
    confirmed_flush_lsn; text wal_status; int8 safe_wal_size; bool two_phase`,
  pg_settings: `12104 view: text name setting unit category short_desc extra_desc context vartype
    source min_val max_val; _text enumvals; text boot_val reset_val sourcefile; int4 sourceline;
    bool pending_restart`,
  pg_shmem_allocations: `12134 view: text name; int8 off size allocated_size`,
  pg_subscription: `6100 table: oid oid subdbid; pg_lsn subskiplsn; name subname; oid subowner;
    bool subenabled subbinary substream; char subtwophasestate; bool subdisableonerr;
    text subconninfo; name subslotname?; text subsynccommit; _text subpublications`,
  pg_subscription_rel: `6102 table: oid srsubid srrelid; char srsubstate; pg_lsn srsublsn?`,
  pg_timezone_abbrevs: `12122 view: text abbrev; interval utc_offset; bool is_dst`,
  pg_timezone_names: `12126 view: text name abbrev; interval utc_offset; bool is_dst`,
};
