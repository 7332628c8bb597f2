// `pg_get_*`: objects as the SQL that would make them. An OID that names none gives NULL.
import { SqlState, SydraError } from '../../../catalog/errors.js';
import {
  constraintText,
  expressionText,
  indexPartText,
  indexText,
  viewText,
} from '../../../catalog/system/definition-text.js';
import { qualified } from '../../../catalog/system/qualified-names.js';
import { queryOf } from '../../../catalog/system/relation-entries.js';
import { formatParameters, type Routine } from '../../../catalog/system/routines.js';
import { formatTypeEntry } from '../../../catalog/system/type-names.js';
import {
  arrayOf,
  BOOL,
  INT4,
  OID,
  OIDVECTOR,
  PG_NODE_TREE,
  TEXT,
} from '../../../catalog/types/index.js';
import type { SqlType } from '../../../catalog/types/sql-type.js';
import type { CallContext, ScalarFunction } from '../scalar-function.js';
import { contextual, pure } from '../scalars/define.js';

function expression(text: string, _relation: number, pretty = false): string {
  return expressionText(text, pretty);
}

function constraint({ catalog }: CallContext, oid: number, pretty = false): string | null {
  const found = catalog.objects.constraint(oid);
  return found ? constraintText(found, pretty) : null;
}

function index({ catalog }: CallContext, oid: number, position = 0, pretty = false): string | null {
  const entry = catalog.objects.classes.get(oid);
  if (entry?.index === undefined) return null;
  if (position === 0) return indexText(entry.name, entry.index, pretty);
  const { parts } = entry.index;
  if (position < 0 || position > parts.length) return '';
  return indexPartText(entry.index, parts[position - 1], pretty);
}

function view({ catalog }: CallContext, relation: number | string): string | null {
  const oid = typeof relation === 'string' ? catalog.oidOf('regclass', relation) : relation;
  const entry = catalog.objects.classes.get(oid);
  const definition = entry && queryOf(entry);
  return definition ? viewText(definition) : null;
}

function rule({ catalog }: CallContext, oid: number): string | null {
  const entry = catalog.objects.classes.get(oid - 1);
  if (entry?.view === undefined) return null;
  const event = `ON SELECT TO ${qualified(entry)}`;
  return `CREATE RULE "_RETURN" AS\n    ${event} DO INSTEAD ${viewText(entry.view)}`;
}

function serialSequence({ catalog }: CallContext, table: string, name: string): string | null {
  const entry = catalog.objects.classes.get(catalog.oidOf('regclass', table));
  const column = entry?.attributes.find((each) => each.name === name);
  if (column === undefined) {
    const message = `column "${name}" of relation "${entry?.name}" does not exist`;
    throw new SydraError(SqlState.undefinedColumn, message);
  }
  return column.sequence
    ? qualified({ schema: column.owner.schema, name: column.sequence.name })
    : null;
}

function ofFunction(name: string, describe: (routine: Routine) => string): ScalarFunction {
  return contextual(name, [OID], TEXT, ({ catalog }, oid) => {
    const routine = catalog.routines.functions.get(oid);
    return routine ? describe(routine) : null;
  });
}

/** These describe kinds of object of which there are none, so every OID names nothing. */
const OF_NOTHING: readonly (readonly [
  name: string,
  parameters: readonly SqlType[],
  result?: SqlType,
])[] = [
  ['pg_get_triggerdef', [OID]],
  ['pg_get_triggerdef', [OID, BOOL]],
  ['pg_get_partkeydef', [OID]],
  ['pg_get_partition_constraintdef', [OID]],
  ['pg_get_statisticsobjdef', [OID]],
  ['pg_get_statisticsobjdef_columns', [OID]],
  ['pg_get_statisticsobjdef_expressions', [OID], arrayOf(TEXT)],
  ['pg_get_function_sqlbody', [OID]],
  ['pg_get_function_arg_default', [OID, INT4]],
];

export const DEFINITIONS: readonly ScalarFunction[] = [
  pure('pg_get_expr', [PG_NODE_TREE, OID], TEXT, expression),
  pure('pg_get_expr', [PG_NODE_TREE, OID, BOOL], TEXT, expression),
  contextual('pg_get_constraintdef', [OID], TEXT, constraint),
  contextual('pg_get_constraintdef', [OID, BOOL], TEXT, constraint),
  contextual('pg_get_indexdef', [OID], TEXT, index),
  contextual('pg_get_indexdef', [OID, INT4, BOOL], TEXT, index),
  contextual('pg_get_viewdef', [OID], TEXT, view),
  contextual('pg_get_viewdef', [OID, BOOL], TEXT, view),
  contextual('pg_get_viewdef', [OID, INT4], TEXT, view),
  contextual('pg_get_viewdef', [TEXT], TEXT, view),
  contextual('pg_get_viewdef', [TEXT, BOOL], TEXT, view),
  contextual('pg_get_ruledef', [OID], TEXT, rule),
  contextual('pg_get_ruledef', [OID, BOOL], TEXT, rule),
  contextual('pg_get_serial_sequence', [TEXT, TEXT], TEXT, serialSequence),
  ofFunction('pg_get_function_arguments', formatParameters),
  ofFunction('pg_get_function_identity_arguments', formatParameters),
  ofFunction(
    'pg_get_function_result',
    ({ kind, result }) => (kind === 'table' ? 'SETOF ' : '') + formatTypeEntry(result),
  ),
  contextual('oidvectortypes', [OIDVECTOR], TEXT, ({ catalog }, oids) =>
    oids.map((oid) => catalog.formatType(oid as number, null) ?? '???').join(', '),
  ),
  ...OF_NOTHING.map(([name, parameters, result = TEXT]) =>
    pure(name, parameters, result, () => null),
  ),
];
