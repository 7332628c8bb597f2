import { SqlState, SydraError, unsupported } from '../../catalog/errors.js';
import type { IndexPart, TableDefinition } from '../../catalog/table.js';
import { type Bound, isVolatile } from '../plan/bound.js';
import type { DefinitionOf } from '../tree/definition.js';
import { requireUserRelation } from '../validate/relation-names.js';
import { requireTable } from '../validate/tables.js';
import { constrainRows } from './constrain-rows.js';
import { claimName, type Definer, freeName, isNameTaken, saveTable } from './definer.js';
import { printOverRow } from './table-parts.js';

const METHODS = ['btree', 'hash', 'brin', 'gin', 'gist', 'spgist'];

export function findIndexOwner(
  { transaction, database }: Definer,
  name: string,
): TableDefinition | undefined {
  return transaction.definitions
    .relations(database)
    .filter((each) => each.kind === 'table')
    .find(
      ({ key, indexes }) =>
        (key !== 'series' && key?.name === name) || indexes.some((index) => index.name === name),
    );
}

export async function createIndex(
  definer: Definer,
  statement: DefinitionOf<'createIndex'>,
): Promise<string> {
  const { name: given, method, where, unique } = statement;
  const table = requireTable(requireUserRelation(statement.table, definer.validation().options));
  if (!METHODS.includes(method))
    throw new SydraError(SqlState.undefinedObject, `access method "${method}" does not exist`);
  const parts = statement.parts.map(({ expression, descending, nullsFirst }): IndexPart => {
    const { text, columnIds } = printOverRow(definer, table, 'index expression', (binder) =>
      steady(binder.bind(expression)),
    );
    return { on: expression.kind === 'column' ? columnIds[0] : text, descending, nullsFirst };
  });
  const names = statement.parts.map(({ expression }) =>
    expression.kind === 'column' || expression.kind === 'call' ? expression.name : 'expr',
  );
  if (given !== null && !claimName(definer, given, statement.ifNotExists)) return 'CREATE INDEX';

  if (unique !== null) {
    if (where !== null || parts.some(({ on }) => typeof on === 'string'))
      throw unsupported('a unique index that is partial or on an expression');
    await constrainRows(definer, table, {
      kind: 'key',
      name: given,
      columns: names,
      form: 'index',
      ...unique,
    });
  } else {
    const name =
      given ??
      freeName([table.name, ...names, 'idx'].join('_'), (each) => isNameTaken(definer, each));
    const predicate =
      where &&
      printOverRow(definer, table, 'index predicate', (binder) =>
        steady(binder.condition(where, 'WHERE')),
      );
    const index = {
      id: definer.transaction.allocateIds(1),
      name,
      method,
      parts,
      where: predicate?.text,
    };
    saveTable(definer, { ...table, indexes: [...table.indexes, index] });
  }
  return 'CREATE INDEX';
}

function steady(expression: Bound): Bound {
  if (!isVolatile(expression)) return expression;
  throw new SydraError(
    SqlState.invalidObjectDefinition,
    'functions in an index must be marked IMMUTABLE',
    { span: expression.span },
  );
}

export function dropIndex(definer: Definer, table: TableDefinition, name: string): void {
  const { key, indexes } = table;
  const isKey = key !== 'series' && key?.name === name;
  if (isKey && key.constraintId !== null) {
    const message = `cannot drop index ${name} because constraint ${name} on table ${table.name} requires it`;
    throw new SydraError(SqlState.dependentObjectsStillExist, message);
  }
  saveTable(definer, {
    ...table,
    key: isKey ? null : key,
    indexes: indexes.filter((index) => index.name !== name),
  });
}

/** Changes the name or the comment of one of a table's indexes, its key's included. */
export function changeIndex(
  table: TableDefinition,
  name: string,
  change: { name: string } | { comment: string | undefined },
): TableDefinition {
  const { key, indexes } = table;
  return {
    ...table,
    key: key !== 'series' && key?.name === name ? { ...key, ...change } : key,
    indexes: indexes.map((index) => (index.name === name ? { ...index, ...change } : index)),
  };
}
