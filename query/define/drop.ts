import { SqlState, SydraError } from '../../catalog/errors.js';
import {
  type Definitions,
  kindOf,
  type RelationDefinition,
  sourcesOf,
} from '../../catalog/relation.js';
import type { DefinitionOf, ObjectKind } from '../tree/definition.js';
import type { RelationName } from '../tree/query.js';
import {
  findSystemRelation,
  findUserRelation,
  ownName,
  reachesPublic,
  requireUserRelation,
} from '../validate/relation-names.js';
import { requireBaseTable, requireTable } from '../validate/tables.js';
import { type Definer, isNameTaken, saveTable } from './definer.js';
import { dropIndex, findIndexOwner } from './indexes.js';

export function dependsOn(
  definitions: Definitions,
  view: RelationDefinition,
  relationId: number,
  seen = new Set<number>(),
): boolean {
  return sourcesOf(view).some(({ relationId: id }) => {
    const source = seen.has(id) ? undefined : definitions.relationById(id);
    return (
      id === relationId ||
      (source !== undefined && dependsOn(definitions, source, relationId, seen.add(id)))
    );
  });
}

/** Drops the views that use a relation or one of its columns or, without CASCADE, refuses. */
export function dropDependents(
  definer: Definer,
  relation: RelationDefinition,
  cascade: boolean,
  column?: { id: number; name: string },
  alsoDropped: readonly number[] = [],
): void {
  const { transaction, database } = definer;
  const users = transaction.definitions
    .relations(database)
    .filter(
      (each) =>
        !alsoDropped.includes(each.id) &&
        sourcesOf(each).some(
          ({ relationId, usedColumnIds }) =>
            relationId === relation.id && (!column || usedColumnIds.includes(column.id)),
        ),
    );
  const what = `${column ? `column ${column.name} of ` : ''}${kindOf(relation)} ${relation.name}`;
  if (users.length > 0 && !cascade) {
    throw new SydraError(
      SqlState.dependentObjectsStillExist,
      `cannot drop ${what} because other objects depend on it`,
      {
        detail: users.map((each) => `${kindOf(each)} ${each.name} depends on ${what}`).join('\n'),
        hint: 'Use DROP ... CASCADE to drop the dependent objects too.',
      },
    );
  }
  for (const view of users) {
    if (transaction.definitions.relationById(view.id) === undefined) continue;
    definer.notice(`drop cascades to ${kindOf(view)} ${view.name}`);
    dropDependents(definer, view, true, undefined, alsoDropped);
    transaction.drop(view);
  }
}

/** The relation, or for an index its table. `undefined`, with a notice, if IF EXISTS allows none. */
export function findObject(
  definer: Definer,
  object: ObjectKind,
  name: RelationName,
  ifExists: boolean,
): RelationDefinition | undefined {
  const { options } = definer.validation();
  const own = ownName(name, options);
  if (findSystemRelation(name, options) !== undefined) requireUserRelation(name, options);
  const isSought = reachesPublic(name, options);
  const found =
    object === 'index' && isSought ? findIndexOwner(definer, own) : findUserRelation(name, options);
  if (found !== undefined && (object === 'index' || kindOf(found) === object)) return found;
  if (isSought && isNameTaken(definer, own))
    throw new SydraError(
      SqlState.wrongObjectType,
      `"${own}" is not ${object === 'index' ? 'an' : 'a'} ${object}`,
    );
  const message = `${object} "${own}" does not exist`;
  if (!ifExists)
    throw new SydraError(
      object === 'index' ? SqlState.undefinedObject : SqlState.undefinedTable,
      message,
    );
  definer.notice(`${message}, skipping`);
  return undefined;
}

export function drop(
  definer: Definer,
  { object, names, ifExists, cascade }: DefinitionOf<'drop'>,
): string {
  if (object === 'index') {
    for (const name of names) {
      const table = findObject(definer, object, name, ifExists);
      if (table !== undefined)
        dropIndex(definer, requireTable(table), ownName(name, definer.validation().options));
    }
    return 'DROP INDEX';
  }
  const relations = new Set(
    names.flatMap((name) => findObject(definer, object, name, ifExists) ?? []),
  );
  for (const relation of relations) {
    dropDependents(
      definer,
      relation,
      cascade,
      undefined,
      [...relations].map(({ id }) => id),
    );
    definer.transaction.drop(relation);
  }
  return `DROP ${object.toUpperCase()}`;
}

export function truncate(
  definer: Definer,
  { names, restartIdentity }: DefinitionOf<'truncate'>,
): string {
  const { transaction } = definer;
  for (const name of names) {
    const table = requireBaseTable(requireUserRelation(name, definer.validation().options));
    // A new sequence starts afresh, and a rollback brings back the old one as it was.
    const columns = table.columns.map((each) =>
      restartIdentity && each.sequence
        ? { ...each, sequence: { ...each.sequence, id: transaction.allocateIds(1) } }
        : each,
    );
    saveTable(definer, {
      ...table,
      columns,
      storageId: transaction.allocateIds(1),
      hasOutlyingTimes: undefined,
    });
  }
  return 'TRUNCATE TABLE';
}
