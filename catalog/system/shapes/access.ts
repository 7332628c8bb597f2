import type { Shapes } from './shape.js';

/** Roles, rights and policies. */
export const ACCESS: Shapes = {
  pg_auth_members: `1261 table: oid roleid member grantor; bool admin_option`,
  pg_authid: `1260 table: oid oid; name rolname; bool rolsuper rolinherit rolcreaterole rolcreatedb
    rolcanlogin rolreplication rolbypassrls; int4 rolconnlimit; text rolpassword?;
    timestamptz rolvaliduntil?`,
  pg_db_role_setting: `2964 table: oid setdatabase setrole; _text setconfig?`,
  pg_default_acl: `826 table: oid oid defaclrole defaclnamespace; char defaclobjtype;
    _aclitem defaclacl`,
  pg_group: `12010 view: name groname; oid grosysid; _oid grolist`,
  pg_hba_file_rules: `12114 view: int4 line_number; text type; _text database user_name;
    text address netmask auth_method; _text options; text error`,
  pg_ident_file_mappings: `12118 view: int4 line_number; text map_name sys_name pg_username error`,
  pg_init_privs: `3394 table: oid objoid classoid; int4 objsubid; char privtype;
    _aclitem initprivs`,
  pg_parameter_acl: `6243 table: oid oid; text parname; _aclitem paracl?`,
  pg_policies: `12018 view: name schemaname tablename policyname; text permissive; _name roles;
    text cmd qual with_check`,
  pg_policy: `3256 table: oid oid; name polname; oid polrelid; char polcmd; bool polpermissive;
    _oid polroles; pg_node_tree polqual? polwithcheck?`,
  pg_roles: `12000 view: name rolname; bool rolsuper rolinherit rolcreaterole rolcreatedb
    rolcanlogin rolreplication; int4 rolconnlimit; text rolpassword; timestamptz rolvaliduntil;
    bool rolbypassrls; _text rolconfig; oid oid`,
  pg_seclabel: `3596 table: oid objoid classoid; int4 objsubid; text provider label`,
  pg_seclabels: `12099 view: oid objoid classoid; int4 objsubid; text objtype; oid objnamespace;
    text objname provider label`,
  pg_shadow: `12005 view: name usename; oid usesysid; bool usecreatedb usesuper userepl
    usebypassrls; text passwd; timestamptz valuntil; _text useconfig`,
  pg_shseclabel: `3592 table: oid objoid classoid; text provider label`,
  pg_user: `12014 view: name usename; oid usesysid; bool usecreatedb usesuper userepl usebypassrls;
    text passwd; timestamptz valuntil; _text useconfig`,
  pg_user_mapping: `1418 table: oid oid umuser umserver; _text umoptions?`,
  pg_user_mappings: `12327 view: oid umid srvid; name srvname; oid umuser; name usename;
    _text umoptions`,
};
