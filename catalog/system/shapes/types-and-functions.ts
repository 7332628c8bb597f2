import type { Shapes } from './shape.js';

/** Types, functions, operators and access methods. */
export const TYPES_AND_FUNCTIONS: Shapes = {
  pg_aggregate: `2600 table: regproc aggfnoid; char aggkind; int2 aggnumdirectargs;
    regproc aggtransfn aggfinalfn aggcombinefn aggserialfn aggdeserialfn aggmtransfn aggminvtransfn
    aggmfinalfn; bool aggfinalextra aggmfinalextra; char aggfinalmodify aggmfinalmodify;
    oid aggsortop aggtranstype; int4 aggtransspace; oid aggmtranstype; int4 aggmtransspace;
    text agginitval? aggminitval?`,
  pg_am: `2601 table: oid oid; name amname; regproc amhandler; char amtype`,
  pg_amop: `2602 table: oid oid amopfamily amoplefttype amoprighttype; int2 amopstrategy;
    char amoppurpose; oid amopopr amopmethod amopsortfamily`,
  pg_amproc: `2603 table: oid oid amprocfamily amproclefttype amprocrighttype; int2 amprocnum;
    regproc amproc`,
  pg_cast: `2605 table: oid oid castsource casttarget castfunc; char castcontext castmethod`,
  pg_collation: `3456 table: oid oid; name collname; oid collnamespace collowner; char collprovider;
    bool collisdeterministic; int4 collencoding; text collcollate? collctype? colliculocale?
    collversion?`,
  pg_conversion: `2607 table: oid oid; name conname; oid connamespace conowner; int4 conforencoding
    contoencoding; regproc conproc; bool condefault`,
  pg_enum: `3501 table: oid oid enumtypid; float4 enumsortorder; name enumlabel`,
  pg_language: `2612 table: oid oid; name lanname; oid lanowner; bool lanispl lanpltrusted;
    oid lanplcallfoid laninline lanvalidator; _aclitem lanacl?`,
  pg_opclass: `2616 table: oid oid opcmethod; name opcname; oid opcnamespace opcowner opcfamily
    opcintype; bool opcdefault; oid opckeytype`,
  pg_operator: `2617 table: oid oid; name oprname; oid oprnamespace oprowner; char oprkind;
    bool oprcanmerge oprcanhash; oid oprleft oprright oprresult oprcom oprnegate; regproc oprcode
    oprrest oprjoin`,
  pg_opfamily: `2753 table: oid oid opfmethod; name opfname; oid opfnamespace opfowner`,
  pg_proc: `1255 table: oid oid; name proname; oid pronamespace proowner prolang; float4 procost
    prorows; oid provariadic; regproc prosupport; char prokind; bool prosecdef proleakproof
    proisstrict proretset; char provolatile proparallel; int2 pronargs pronargdefaults;
    oid prorettype; oidvector proargtypes; _oid proallargtypes?; _char proargmodes?;
    _text proargnames?; pg_node_tree proargdefaults?; _oid protrftypes?; text prosrc probin?;
    pg_node_tree prosqlbody?; _text proconfig?; _aclitem proacl?`,
  pg_range: `3541 table: oid rngtypid rngsubtype rngmultitypid rngcollation rngsubopc;
    regproc rngcanonical rngsubdiff`,
  pg_transform: `3576 table: oid oid trftype trflang; regproc trffromsql trftosql`,
  pg_ts_config: `3602 table: oid oid; name cfgname; oid cfgnamespace cfgowner cfgparser`,
  pg_ts_config_map: `3603 table: oid mapcfg; int4 maptokentype mapseqno; oid mapdict`,
  pg_ts_dict: `3600 table: oid oid; name dictname; oid dictnamespace dictowner dicttemplate;
    text dictinitoption?`,
  pg_ts_parser: `3601 table: oid oid; name prsname; oid prsnamespace; regproc prsstart prstoken
    prsend prsheadline prslextype`,
  pg_ts_template: `3764 table: oid oid; name tmplname; oid tmplnamespace; regproc tmplinit
    tmpllexize`,
  pg_type: `1247 table: oid oid; name typname; oid typnamespace typowner; int2 typlen;
    bool typbyval; char typtype typcategory; bool typispreferred typisdefined; char typdelim;
    oid typrelid; regproc typsubscript; oid typelem typarray; regproc typinput typoutput typreceive
    typsend typmodin typmodout typanalyze; char typalign typstorage; bool typnotnull;
    oid typbasetype; int4 typtypmod typndims; oid typcollation; pg_node_tree typdefaultbin?;
    text typdefault?; _aclitem typacl?`,
};
