import type { Shapes } from './shape.js';

/** Databases, relations and their parts. */
export const SCHEMA_OBJECTS: Shapes = {
  pg_attrdef: `2604 table: oid oid adrelid; int2 adnum; pg_node_tree adbin`,
  pg_attribute: `1249 table: oid attrelid; name attname; oid atttypid; int4 attstattarget;
    int2 attlen attnum; int4 attndims attcacheoff atttypmod; bool attbyval; char attalign attstorage
    attcompression; bool attnotnull atthasdef atthasmissing; char attidentity attgenerated;
    bool attisdropped attislocal; int4 attinhcount; oid attcollation; _aclitem attacl?;
    _text attoptions? attfdwoptions?; anyarray attmissingval?`,
  pg_available_extension_versions: `12085 view: name name; text version; bool installed superuser
    trusted relocatable; name schema; _name requires; text comment`,
  pg_available_extensions: `12081 view: name name; text default_version installed_version comment`,
  pg_class: `1259 table: oid oid; name relname; oid relnamespace reltype reloftype relowner relam
    relfilenode reltablespace; int4 relpages; float4 reltuples; int4 relallvisible;
    oid reltoastrelid; bool relhasindex relisshared; char relpersistence relkind; int2 relnatts
    relchecks; bool relhasrules relhastriggers relhassubclass relrowsecurity relforcerowsecurity
    relispopulated; char relreplident; bool relispartition; oid relrewrite; xid relfrozenxid
    relminmxid; _aclitem relacl?; _text reloptions?; pg_node_tree relpartbound?`,
  pg_constraint: `2606 table: oid oid; name conname; oid connamespace; char contype;
    bool condeferrable condeferred convalidated; oid conrelid contypid conindid conparentid
    confrelid; char confupdtype confdeltype confmatchtype; bool conislocal; int4 coninhcount;
    bool connoinherit; _int2 conkey? confkey?; _oid conpfeqop? conppeqop? conffeqop?;
    _int2 confdelsetcols?; _oid conexclop?; pg_node_tree conbin?`,
  pg_database: `1262 table: oid oid; name datname; oid datdba; int4 encoding; char datlocprovider;
    bool datistemplate datallowconn; int4 datconnlimit; xid datfrozenxid datminmxid;
    oid dattablespace; text datcollate datctype daticulocale? datcollversion?; _aclitem datacl?`,
  pg_depend: `2608 table: oid classid objid; int4 objsubid; oid refclassid refobjid;
    int4 refobjsubid; char deptype`,
  pg_description: `2609 table: oid objoid classoid; int4 objsubid; text description`,
  pg_event_trigger: `3466 table: oid oid; name evtname evtevent; oid evtowner evtfoid;
    char evtenabled; _text evttags?`,
  pg_extension: `3079 table: oid oid; name extname; oid extowner extnamespace; bool extrelocatable;
    text extversion; _oid extconfig?; _text extcondition?`,
  pg_foreign_data_wrapper: `2328 table: oid oid; name fdwname; oid fdwowner fdwhandler fdwvalidator;
    _aclitem fdwacl?; _text fdwoptions?`,
  pg_foreign_server: `1417 table: oid oid; name srvname; oid srvowner srvfdw; text srvtype?
    srvversion?; _aclitem srvacl?; _text srvoptions?`,
  pg_foreign_table: `3118 table: oid ftrelid ftserver; _text ftoptions?`,
  pg_index: `2610 table: oid indexrelid indrelid; int2 indnatts indnkeyatts; bool indisunique
    indnullsnotdistinct indisprimary indisexclusion indimmediate indisclustered indisvalid
    indcheckxmin indisready indislive indisreplident; int2vector indkey; oidvector indcollation
    indclass; int2vector indoption; pg_node_tree indexprs? indpred?`,
  pg_indexes: `12043 view: name schemaname tablename indexname tablespace; text indexdef`,
  pg_inherits: `2611 table: oid inhrelid inhparent; int4 inhseqno; bool inhdetachpending`,
  pg_largeobject: `2613 table: oid loid; int4 pageno; bytea data`,
  pg_largeobject_metadata: `2995 table: oid oid lomowner; _aclitem lomacl?`,
  pg_matviews: `12038 view: name schemaname matviewname matviewowner tablespace; bool hasindexes
    ispopulated; text definition`,
  pg_namespace: `2615 table: oid oid; name nspname; oid nspowner; _aclitem nspacl?`,
  pg_partitioned_table: `3350 table: oid partrelid; char partstrat; int2 partnatts; oid partdefid;
    int2vector partattrs; oidvector partclass partcollation; pg_node_tree partexprs?`,
  pg_rewrite: `2618 table: oid oid; name rulename; oid ev_class; char ev_type ev_enabled;
    bool is_instead; pg_node_tree ev_qual ev_action`,
  pg_rules: `12023 view: name schemaname tablename rulename; text definition`,
  pg_sequence: `2224 table: oid seqrelid seqtypid; int8 seqstart seqincrement seqmax seqmin
    seqcache; bool seqcycle`,
  pg_sequences: `12048 view: name schemaname sequencename sequenceowner; regtype data_type;
    int8 start_value min_value max_value increment_by; bool cycle; int8 cache_size last_value`,
  pg_shdepend: `1214 table: oid dbid classid objid; int4 objsubid; oid refclassid refobjid;
    char deptype`,
  pg_shdescription: `2396 table: oid objoid classoid; text description`,
  pg_tables: `12033 view: name schemaname tablename tableowner tablespace; bool hasindexes hasrules
    hastriggers rowsecurity`,
  pg_tablespace: `1213 table: oid oid; name spcname; oid spcowner; _aclitem spcacl?;
    _text spcoptions?`,
  pg_trigger: `2620 table: oid oid tgrelid tgparentid; name tgname; oid tgfoid; int2 tgtype;
    char tgenabled; bool tgisinternal; oid tgconstrrelid tgconstrindid tgconstraint;
    bool tgdeferrable tginitdeferred; int2 tgnargs; int2vector tgattr; bytea tgargs;
    pg_node_tree tgqual?; name tgoldtable? tgnewtable?`,
  pg_views: `12028 view: name schemaname viewname viewowner; text definition`,
};
