import type { Shapes } from './shape.js';

/** The rest of `information_schema`. */
export const STANDARD_OBJECTS: Shapes = {
  administrable_role_authorizations: `13241 view: name grantee role_name; varchar is_grantable`,
  applicable_roles: `13236 view: name grantee role_name; varchar is_grantable`,
  attributes: `13245 view: name udt_catalog udt_schema udt_name attribute_name;
    int4 ordinal_position; varchar attribute_default is_nullable data_type;
    int4 character_maximum_length character_octet_length; name character_set_catalog
    character_set_schema character_set_name collation_catalog collation_schema collation_name;
    int4 numeric_precision numeric_precision_radix numeric_scale datetime_precision;
    varchar interval_type; int4 interval_precision; name attribute_udt_catalog attribute_udt_schema
    attribute_udt_name scope_catalog scope_schema scope_name; int4 maximum_cardinality;
    name dtd_identifier; varchar is_derived_reference_attribute`,
  character_sets: `13250 view: name character_set_catalog character_set_schema character_set_name
    character_repertoire form_of_use default_collate_catalog default_collate_schema
    default_collate_name`,
  collation_character_set_applicability: `13270 view: name collation_catalog collation_schema
    collation_name character_set_catalog character_set_schema character_set_name`,
  collations: `13265 view: name collation_catalog collation_schema collation_name;
    varchar pad_attribute`,
  column_options: `13503 view: name table_catalog table_schema table_name column_name option_name;
    varchar option_value`,
  column_privileges: `13285 view: name grantor grantee table_catalog table_schema table_name
    column_name; varchar privilege_type is_grantable`,
  data_type_privileges: `13488 view: name object_catalog object_schema object_name;
    varchar object_type; name dtd_identifier`,
  domain_udt_usage: `13315 view: name udt_catalog udt_schema udt_name domain_catalog domain_schema
    domain_name`,
  domains: `13320 view: name domain_catalog domain_schema domain_name; varchar data_type;
    int4 character_maximum_length character_octet_length; name character_set_catalog
    character_set_schema character_set_name collation_catalog collation_schema collation_name;
    int4 numeric_precision numeric_precision_radix numeric_scale datetime_precision;
    varchar interval_type; int4 interval_precision; varchar domain_default; name udt_catalog
    udt_schema udt_name scope_catalog scope_schema scope_name; int4 maximum_cardinality;
    name dtd_identifier`,
  enabled_roles: `13325 view: name role_name`,
  foreign_data_wrapper_options: `13511 view: name foreign_data_wrapper_catalog
    foreign_data_wrapper_name option_name; varchar option_value`,
  foreign_data_wrappers: `13515 view: name foreign_data_wrapper_catalog foreign_data_wrapper_name
    authorization_identifier; varchar library_name foreign_data_wrapper_language`,
  foreign_server_options: `13524 view: name foreign_server_catalog foreign_server_name option_name;
    varchar option_value`,
  foreign_servers: `13528 view: name foreign_server_catalog foreign_server_name
    foreign_data_wrapper_catalog foreign_data_wrapper_name; varchar foreign_server_type
    foreign_server_version; name authorization_identifier`,
  foreign_table_options: `13537 view: name foreign_table_catalog foreign_table_schema
    foreign_table_name option_name; varchar option_value`,
  foreign_tables: `13541 view: name foreign_table_catalog foreign_table_schema foreign_table_name
    foreign_server_catalog foreign_server_name`,
  parameters: `13334 view: name specific_catalog specific_schema specific_name;
    int4 ordinal_position; varchar parameter_mode is_result as_locator; name parameter_name;
    varchar data_type; int4 character_maximum_length character_octet_length;
    name character_set_catalog character_set_schema character_set_name collation_catalog
    collation_schema collation_name; int4 numeric_precision numeric_precision_radix numeric_scale
    datetime_precision; varchar interval_type; int4 interval_precision; name udt_catalog udt_schema
    udt_name scope_catalog scope_schema scope_name; int4 maximum_cardinality; name dtd_identifier;
    varchar parameter_default`,
  role_column_grants: `13344 view: name grantor grantee table_catalog table_schema table_name
    column_name; varchar privilege_type is_grantable`,
  role_routine_grants: `13358 view: name grantor grantee specific_catalog specific_schema
    specific_name routine_catalog routine_schema routine_name; varchar privilege_type is_grantable`,
  role_table_grants: `13421 view: name grantor grantee table_catalog table_schema table_name;
    varchar privilege_type is_grantable with_hierarchy`,
  role_udt_grants: `13450 view: name grantor grantee udt_catalog udt_schema udt_name;
    varchar privilege_type is_grantable`,
  role_usage_grants: `13459 view: name grantor grantee object_catalog object_schema object_name;
    varchar object_type privilege_type is_grantable`,
  routine_column_usage: `13348 view: name specific_catalog specific_schema specific_name
    routine_catalog routine_schema routine_name table_catalog table_schema table_name column_name`,
  routine_privileges: `13353 view: name grantor grantee specific_catalog specific_schema
    specific_name routine_catalog routine_schema routine_name; varchar privilege_type is_grantable`,
  routine_routine_usage: `13362 view: name specific_catalog specific_schema specific_name
    routine_catalog routine_schema routine_name`,
  routine_sequence_usage: `13367 view: name specific_catalog specific_schema specific_name
    routine_catalog routine_schema routine_name sequence_catalog sequence_schema sequence_name`,
  routine_table_usage: `13372 view: name specific_catalog specific_schema specific_name
    routine_catalog routine_schema routine_name table_catalog table_schema table_name`,
  routines: `13377 view: name specific_catalog specific_schema specific_name routine_catalog
    routine_schema routine_name; varchar routine_type; name module_catalog module_schema module_name
    udt_catalog udt_schema udt_name; varchar data_type; int4 character_maximum_length
    character_octet_length; name character_set_catalog character_set_schema character_set_name
    collation_catalog collation_schema collation_name; int4 numeric_precision
    numeric_precision_radix numeric_scale datetime_precision; varchar interval_type;
    int4 interval_precision; name type_udt_catalog type_udt_schema type_udt_name scope_catalog
    scope_schema scope_name; int4 maximum_cardinality; name dtd_identifier; varchar routine_body
    routine_definition external_name external_language parameter_style is_deterministic
    sql_data_access is_null_call sql_path schema_level_routine; int4 max_dynamic_result_sets;
    varchar is_user_defined_cast is_implicitly_invocable security_type; name to_sql_specific_catalog
    to_sql_specific_schema to_sql_specific_name; varchar as_locator; timestamptz created
    last_altered; varchar new_savepoint_level is_udt_dependent result_cast_from_data_type
    result_cast_as_locator; int4 result_cast_char_max_length result_cast_char_octet_length;
    name result_cast_char_set_catalog result_cast_char_set_schema result_cast_char_set_name
    result_cast_collation_catalog result_cast_collation_schema result_cast_collation_name;
    int4 result_cast_numeric_precision result_cast_numeric_precision_radix result_cast_numeric_scale
    result_cast_datetime_precision; varchar result_cast_interval_type;
    int4 result_cast_interval_precision; name result_cast_type_udt_catalog
    result_cast_type_udt_schema result_cast_type_udt_name result_cast_scope_catalog
    result_cast_scope_schema result_cast_scope_name; int4 result_cast_maximum_cardinality;
    name result_cast_dtd_identifier`,
  sql_features: `13391 table: varchar feature_id? feature_name? sub_feature_id? sub_feature_name?
    is_supported? is_verified_by? comments?`,
  sql_implementation_info: `13396 table: varchar implementation_info_id? implementation_info_name?;
    int4 integer_value?; varchar character_value? comments?`,
  sql_parts: `13401 table: varchar feature_id? feature_name? is_supported? is_verified_by?
    comments?`,
  sql_sizing: `13406 table: int4 sizing_id?; varchar sizing_name?; int4 supported_value?;
    varchar comments?`,
  table_privileges: `13416 view: name grantor grantee table_catalog table_schema table_name;
    varchar privilege_type is_grantable with_hierarchy`,
  transforms: `13430 view: name udt_catalog udt_schema udt_name specific_catalog specific_schema
    specific_name group_name; varchar transform_type`,
  udt_privileges: `13445 view: name grantor grantee udt_catalog udt_schema udt_name;
    varchar privilege_type is_grantable`,
  usage_privileges: `13454 view: name grantor grantee object_catalog object_schema object_name;
    varchar object_type privilege_type is_grantable`,
  user_defined_types: `13463 view: name user_defined_type_catalog user_defined_type_schema
    user_defined_type_name; varchar user_defined_type_category is_instantiable is_final
    ordering_form ordering_category; name ordering_routine_catalog ordering_routine_schema
    ordering_routine_name; varchar reference_type data_type; int4 character_maximum_length
    character_octet_length; name character_set_catalog character_set_schema character_set_name
    collation_catalog collation_schema collation_name; int4 numeric_precision
    numeric_precision_radix numeric_scale datetime_precision; varchar interval_type;
    int4 interval_precision; name source_dtd_identifier ref_dtd_identifier`,
  user_mapping_options: `13550 view: name authorization_identifier foreign_server_catalog
    foreign_server_name option_name; varchar option_value`,
  user_mappings: `13555 view: name authorization_identifier foreign_server_catalog
    foreign_server_name`,
};
