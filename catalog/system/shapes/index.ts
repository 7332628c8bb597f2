import { ACCESS } from './access.js';
import { MAINTENANCE_SHAPES } from './maintenance.js';
import { SCHEMA_OBJECTS } from './schema-objects.js';
import { SERVER_STATE } from './server-state.js';
import { readShapes, type SystemRelation } from './shape.js';
import { STANDARD_OBJECTS } from './standard-objects.js';
import { STANDARD_TABLES } from './standard-tables.js';
import { STATEMENT_SHAPES } from './statements.js';
import { STATISTICS } from './statistics.js';
import { TYPES_AND_FUNCTIONS } from './types-and-functions.js';

export const SYSTEM_RELATIONS: readonly SystemRelation[] = [
  ...[
    SCHEMA_OBJECTS,
    TYPES_AND_FUNCTIONS,
    ACCESS,
    STATISTICS,
    SERVER_STATE,
    MAINTENANCE_SHAPES,
    STATEMENT_SHAPES,
  ].flatMap((shapes) => readShapes('pg_catalog', shapes)),
  ...[STANDARD_TABLES, STANDARD_OBJECTS].flatMap((shapes) =>
    readShapes('information_schema', shapes),
  ),
];

const BY_NAME = new Map(SYSTEM_RELATIONS.map((each) => [each.name, each]));

/** No name is in both schemas. */
export function findSystemRelation(schema: string, name: string): SystemRelation | undefined {
  const relation = BY_NAME.get(name);
  return relation?.schema === schema ? relation : undefined;
}

/** The OID of one of the tables of `pg_catalog`, as `classid` and `classoid` columns hold it. */
export function catalogOid(name: `pg_${string}`): number {
  const relation = BY_NAME.get(name);
  if (relation === undefined) throw new Error(`there is no catalog ${name}`);
  return relation.oid;
}
