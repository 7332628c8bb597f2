import type { Shapes } from './shape.js';

/** What `information_schema` says of tables, columns and constraints. */
export const STANDARD_TABLES: Shapes = {
  check_constraint_routine_usage: `13255 view: name constraint_catalog constraint_schema
    constraint_name specific_catalog specific_schema specific_name`,
  check_constraints: `13260 view: name constraint_catalog constraint_schema constraint_name;
    varchar check_clause`,
  column_column_usage: `13275 view: name table_catalog table_schema table_name column_name
    dependent_column`,
  column_domain_usage: `13280 view: name domain_catalog domain_schema domain_name table_catalog
    table_schema table_name column_name`,
  column_udt_usage: `13290 view: name udt_catalog udt_schema udt_name table_catalog table_schema
    table_name column_name`,
  columns: `13295 view: name table_catalog table_schema table_name column_name;
    int4 ordinal_position; varchar column_default is_nullable data_type;
    int4 character_maximum_length character_octet_length numeric_precision numeric_precision_radix
    numeric_scale datetime_precision; varchar interval_type; int4 interval_precision;
    name character_set_catalog character_set_schema character_set_name collation_catalog
    collation_schema collation_name domain_catalog domain_schema domain_name udt_catalog udt_schema
    udt_name scope_catalog scope_schema scope_name; int4 maximum_cardinality; name dtd_identifier;
    varchar is_self_referencing is_identity identity_generation identity_start identity_increment
    identity_maximum identity_minimum identity_cycle is_generated generation_expression
    is_updatable`,
  constraint_column_usage: `13300 view: name table_catalog table_schema table_name column_name
    constraint_catalog constraint_schema constraint_name`,
  constraint_table_usage: `13305 view: name table_catalog table_schema table_name constraint_catalog
    constraint_schema constraint_name`,
  domain_constraints: `13310 view: name constraint_catalog constraint_schema constraint_name
    domain_catalog domain_schema domain_name; varchar is_deferrable initially_deferred`,
  element_types: `13493 view: name object_catalog object_schema object_name; varchar object_type;
    name collection_type_identifier; varchar data_type; int4 character_maximum_length
    character_octet_length; name character_set_catalog character_set_schema character_set_name
    collation_catalog collation_schema collation_name; int4 numeric_precision
    numeric_precision_radix numeric_scale datetime_precision; varchar interval_type;
    int4 interval_precision; varchar domain_default; name udt_catalog udt_schema udt_name
    scope_catalog scope_schema scope_name; int4 maximum_cardinality; name dtd_identifier`,
  information_schema_catalog_name: `13227 view: name catalog_name`,
  key_column_usage: `13329 view: name constraint_catalog constraint_schema constraint_name
    table_catalog table_schema table_name column_name; int4 ordinal_position
    position_in_unique_constraint`,
  referential_constraints: `13339 view: name constraint_catalog constraint_schema constraint_name
    unique_constraint_catalog unique_constraint_schema unique_constraint_name; varchar match_option
    update_rule delete_rule`,
  schemata: `13382 view: name catalog_name schema_name schema_owner default_character_set_catalog
    default_character_set_schema default_character_set_name; varchar sql_path`,
  sequences: `13386 view: name sequence_catalog sequence_schema sequence_name; varchar data_type;
    int4 numeric_precision numeric_precision_radix numeric_scale; varchar start_value minimum_value
    maximum_value increment cycle_option`,
  table_constraints: `13411 view: name constraint_catalog constraint_schema constraint_name
    table_catalog table_schema table_name; varchar constraint_type is_deferrable initially_deferred
    enforced nulls_distinct`,
  tables: `13425 view: name table_catalog table_schema table_name; varchar table_type;
    name self_referencing_column_name; varchar reference_generation; name user_defined_type_catalog
    user_defined_type_schema user_defined_type_name; varchar is_insertable_into is_typed
    commit_action`,
  triggered_update_columns: `13435 view: name trigger_catalog trigger_schema trigger_name
    event_object_catalog event_object_schema event_object_table event_object_column`,
  triggers: `13440 view: name trigger_catalog trigger_schema trigger_name;
    varchar event_manipulation; name event_object_catalog event_object_schema event_object_table;
    int4 action_order; varchar action_condition action_statement action_orientation action_timing;
    name action_reference_old_table action_reference_new_table action_reference_old_row
    action_reference_new_row; timestamptz created`,
  view_column_usage: `13468 view: name view_catalog view_schema view_name table_catalog table_schema
    table_name column_name`,
  view_routine_usage: `13473 view: name table_catalog table_schema table_name specific_catalog
    specific_schema specific_name`,
  view_table_usage: `13478 view: name view_catalog view_schema view_name table_catalog table_schema
    table_name`,
  views: `13483 view: name table_catalog table_schema table_name; varchar view_definition
    check_option is_updatable is_insertable_into is_trigger_updatable is_trigger_deletable
    is_trigger_insertable_into`,
};
