import { SqlState, SydraError } from '../../catalog/errors.js';
import type { Definitions, RelationDefinition } from '../../catalog/relation.js';
import { closestName } from '../../catalog/suggest.js';
import type { SystemRelation } from '../../catalog/system/system-catalog.js';
import type { CallContext } from '../functions/scalar-function.js';
import type { RelationName } from '../tree/query.js';

export interface NameContext {
  readonly definitions: Definitions;
  readonly context: CallContext;
}

/** The parts of a name, less the database's name where they start with it. */
function withinDatabase({ path }: RelationName, { context }: NameContext): readonly string[] {
  return path.length === 3 && path[0] === context.database && context.catalog.schemaExists(path[1])
    ? path.slice(1)
    : path;
}

/** What a user's relation so written is called: `public.cpu` is `cpu`, and `sys.cpu` is itself. */
export function ownName(name: RelationName, names: NameContext): string {
  const path = withinDatabase(name, names);
  return (path.length > 1 && path[0] === 'public' ? path.slice(1) : path).join('.');
}

/** Whether a name so written is looked for in `public`, where users' relations are. */
export function reachesPublic(name: RelationName, names: NameContext): boolean {
  const path = withinDatabase(name, names);
  return (path.length > 1 && path[0] === 'public') || names.context.catalog.searchesPublic;
}

export function findSystemRelation(
  name: RelationName,
  names: NameContext,
): SystemRelation | undefined {
  const path = withinDatabase(name, names);
  if (path.length > 2) return undefined;
  return names.context.catalog.findRelation(
    path.length === 2 ? path[0] : null,
    path[path.length - 1],
  );
}

export function findUserRelation(
  name: RelationName,
  names: NameContext,
): RelationDefinition | undefined {
  const {
    definitions,
    context: { database },
  } = names;
  if (!reachesPublic(name, names)) return undefined;
  return (
    definitions.findRelation(database, ownName(name, names)) ??
    definitions.findRelation(database, name.path.join('.'))
  );
}

export function undefinedRelation(
  { path, span }: RelationName,
  { definitions, context }: NameContext,
): SydraError {
  const written = path.join('.');
  const meant = closestName(
    written,
    definitions.relations(context.database).map((each) => each.name),
  );
  const hint = meant && `Perhaps you meant the table "${meant}".`;
  return new SydraError(SqlState.undefinedTable, `relation "${written}" does not exist`, {
    span,
    hint,
  });
}

/** For a statement that changes the relation or its rows. */
export function requireUserRelation(name: RelationName, names: NameContext): RelationDefinition {
  const system = findSystemRelation(name, names);
  if (system !== undefined) {
    throw new SydraError(
      SqlState.insufficientPrivilege,
      `permission denied: "${system.name}" is a system catalog`,
    );
  }
  const relation = findUserRelation(name, names);
  if (relation === undefined) throw undefinedRelation(name, names);
  return relation;
}
