import type * as pg from 'libpg-query';
import { SqlState, SydraError } from '../../catalog/errors.js';
import { quoteIdentifier } from '../../catalog/types/identifiers.js';
import type {
  ColumnSpec,
  ConstraintSpec,
  Definition,
  DefinitionOf,
  ObjectKind,
} from '../tree/definition.js';
import type { Expression, SortKey } from '../tree/expression.js';
import type { Query, RelationName } from '../tree/query.js';
import { translateExpression, translateOptional } from './expressions.js';
import { translateName } from './from.js';
import { translateSubquery } from './queries.js';
import {
  dispatch,
  itemsOf,
  nodesOf,
  optionText,
  type Source,
  type Translators,
  words,
} from './source.js';
import {
  translateAlteration,
  translateColumn,
  translateConstraint,
  translateOptions,
} from './table-parts.js';
import { forEachToken } from './tokens.js';

const OBJECTS: Partial<Record<pg.ObjectType, ObjectKind>> = {
  OBJECT_TABLE: 'table',
  OBJECT_VIEW: 'view',
  OBJECT_MATVIEW: 'materialized view',
  OBJECT_INDEX: 'index',
};

/** The options of CREATE DATABASE that can ask for nothing but what every database is. */
const DATABASE_OPTIONS: Readonly<Record<string, RegExp | undefined>> = {
  encoding: /^(utf-?8|unicode)$/i,
  locale: /^(C|POSIX)$/,
  lc_collate: /^(C|POSIX)$/,
  lc_ctype: /^(C|POSIX)$/,
  template: /^template[01]$/,
  owner: /^sydra$/,
};

function objectOf(type: pg.ObjectType = 'OBJECT_TABLE', verb: string, source: Source): ObjectKind {
  const object = OBJECTS[type];
  if (object !== undefined) return object;
  throw source.refuse(
    `${verb} ${type.slice(7).replace('TABCONSTRAINT', 'CONSTRAINT').replaceAll('_', ' ')}`,
  );
}

function nameOf(path: readonly string[], source: Source): RelationName {
  return {
    path: path.map((part) => source.fullName(part, source.statementStart)),
    span: source.span(source.statementStart),
  };
}

function createTable(node: pg.CreateStmt, source: Source): Definition {
  if (node.partspec || node.partbound) throw source.refuse('PARTITION');
  if (node.inhRelations) throw source.refuse('INHERITS');
  if (node.ofTypename || node.tablespacename || node.accessMethod)
    throw source.refuse('OF, TABLESPACE or USING in CREATE TABLE');
  const [columns, constraints]: [ColumnSpec[], ConstraintSpec[]] = [[], []];
  const elements: Translators<unknown> = {
    Constraint: (constraint) => constraints.push(translateConstraint(constraint, source)),
    ColumnDef: (definition) => {
      const [column, own] = translateColumn(definition, source);
      return [columns.push(column), constraints.push(...own)];
    },
  };
  for (const element of node.tableElts ?? []) dispatch(elements, element, source);
  const [name, options] = [
    translateName(node.relation, source),
    translateOptions(node.options, source),
  ];
  return {
    kind: 'createTable',
    name,
    ifNotExists: node.if_not_exists ?? false,
    columns,
    constraints,
    options,
  };
}

export function createTableAs(
  into: pg.IntoClause,
  query: Query,
  ifNotExists: boolean,
  source: Source,
): DefinitionOf<'createTableAs'> {
  if (into.tableSpaceName || into.accessMethod)
    throw source.refuse('TABLESPACE or USING in CREATE TABLE');
  const [name, options] = [translateName(into.rel, source), translateOptions(into.options, source)];
  return {
    kind: 'createTableAs',
    name,
    ifNotExists,
    columnNames: words(into.colNames),
    options,
    query,
    withData: !into.skipData,
  };
}

function createIndex(node: pg.IndexStmt, source: Source): Definition {
  if (node.indexIncludingParams || node.options || node.tableSpace)
    throw source.refuse('INCLUDE, WITH or TABLESPACE in CREATE INDEX');
  const table = translateName(node.relation, source);
  const parts = nodesOf('IndexElem', node.indexParams).map((part): SortKey => {
    if (part.opclass || part.collation)
      throw source.refuse('an operator class or collation in an index');
    const expression: Expression =
      part.name === undefined
        ? translateExpression(part.expr, source)
        : { kind: 'column', qualifier: [], name: part.name, span: table.span };
    const descending = part.ordering === 'SORTBY_DESC';
    const nulls = part.nulls_ordering;
    return {
      expression,
      descending,
      nullsFirst: nulls === 'SORTBY_NULLS_DEFAULT' ? descending : nulls === 'SORTBY_NULLS_FIRST',
    };
  });
  return {
    kind: 'createIndex',
    name: node.idxname ?? null,
    table,
    ifNotExists: node.if_not_exists ?? false,
    method: node.accessMethod ?? 'btree',
    parts,
    where: translateOptional(node.whereClause, source),
    unique: node.unique ? { nullsDistinct: !node.nulls_not_distinct } : null,
  };
}

/** The grammar wraps the query of a RECURSIVE VIEW in a WITH clause that has no place in the text. */
function viewText({ view, query, aliases }: pg.ViewStmt, source: Source): string {
  const text = source.textAfterAs(view?.location);
  const [select] = nodesOf('SelectStmt', query && [query]);
  if (select.withClause?.location !== -1) return text;
  const [name, columns] = [
    quoteIdentifier(view?.relname ?? ''),
    words(aliases).map(quoteIdentifier).join(', '),
  ];
  return `WITH RECURSIVE ${name} (${columns}) AS (${text}\n) SELECT ${columns} FROM ${name}`;
}

function withoutDataClause(text: string): string {
  const tokens: [string, number][] = [];
  forEachToken(text, (token, position) => tokens.push([token, position]));
  const start = tokens.at(tokens.at(-2)?.[0] === 'no' ? -3 : -2);
  return start?.[0] === 'with' && tokens.at(-1)?.[0] === 'data'
    ? text.slice(0, start[1]).trim()
    : text;
}

function comment(
  { objtype, object, comment: text = '' }: pg.CommentStmt,
  source: Source,
): Definition {
  const path =
    object !== undefined && 'String' in object ? words([object]) : words(itemsOf(object));
  const special: Partial<Record<pg.ObjectType, DefinitionOf<'comment'>['object']>> = {
    OBJECT_COLUMN: 'column',
    OBJECT_TABCONSTRAINT: 'constraint',
    OBJECT_DATABASE: 'database',
  };
  const kind = special[objtype ?? 'OBJECT_TABLE'] ?? objectOf(objtype, 'COMMENT ON', source);
  const member = kind === 'column' || kind === 'constraint' ? (path.pop() ?? '') : '';
  if (path.length === 0)
    throw new SydraError(SqlState.syntaxError, 'column name must be qualified');
  return {
    kind: 'comment',
    object: kind,
    name: nameOf(path, source),
    member,
    text: text === '' ? null : text,
  };
}

export const DEFINITIONS: Translators<Definition> = {
  CreateStmt: createTable,
  IndexStmt: createIndex,
  CommentStmt: comment,
  CreateTableAsStmt: (
    { into = {}, query, objtype, if_not_exists: ifNotExists = false },
    source,
  ) => {
    const table = createTableAs(into, translateSubquery(query, source), ifNotExists, source);
    if (objtype !== 'OBJECT_MATVIEW') return table;
    return {
      ...table,
      kind: 'createMaterializedView',
      sql: withoutDataClause(source.textAfterAs(into.rel?.location)),
    };
  },
  // No refresh blocks readers, so CONCURRENTLY asks for nothing more.
  RefreshMatViewStmt: ({ relation, skipData = false }, source) => ({
    kind: 'refresh',
    name: translateName(relation, source),
    withData: !skipData,
  }),
  CreateExtensionStmt: ({ extname: name = '' }) => ({ kind: 'createExtension', name }),
  ViewStmt: (node, source) => {
    if (node.options || node.withCheckOption !== 'NO_CHECK_OPTION')
      throw source.refuse('an option of a view');
    return {
      kind: 'createView',
      name: translateName(node.view, source),
      replace: node.replace ?? false,
      columnNames: words(node.aliases),
      query: translateSubquery(node.query, source),
      sql: viewText(node, source),
    };
  },
  CreatedbStmt: ({ dbname: name = '', options }, source) => {
    for (const option of nodesOf('DefElem', options)) {
      if (DATABASE_OPTIONS[option.defname ?? '']?.test(optionText(option))) continue;
      throw source.refuse(
        `this value of the database option ${option.defname?.toUpperCase()}`,
        option.location,
      );
    }
    return { kind: 'createDatabase', name };
  },
  DropdbStmt: ({ dbname: name = '', missing_ok: ifExists = false, options }, source) => {
    if (options) throw source.refuse('DROP DATABASE … FORCE');
    return { kind: 'dropDatabase', name, ifExists };
  },
  AlterTableStmt: ({ relation, cmds, objtype, missing_ok: ifExists = false }, source) => ({
    kind: 'alter',
    object: objectOf(objtype, 'ALTER', source),
    name: translateName(relation, source),
    ifExists,
    alterations: nodesOf('AlterTableCmd', cmds).map((each) => translateAlteration(each, source)),
  }),
  RenameStmt: (
    { renameType, relationType, relation, subname: name = '', newname: newName = '', missing_ok },
    source,
  ) => {
    const ofColumn = renameType === 'OBJECT_COLUMN';
    return {
      kind: 'alter',
      object: objectOf(ofColumn ? relationType : renameType, 'RENAME of a', source),
      name: translateName(relation, source),
      ifExists: missing_ok ?? false,
      alterations: [
        ofColumn ? { kind: 'renameColumn', name, newName } : { kind: 'rename', newName },
      ],
    };
  },
  DropStmt: ({ objects = [], removeType, behavior, missing_ok: ifExists = false }, source) => ({
    kind: 'drop',
    object: objectOf(removeType, 'DROP', source),
    names: objects.map((each) => nameOf(words(itemsOf(each)), source)),
    ifExists,
    cascade: behavior === 'DROP_CASCADE',
  }),
  TruncateStmt: ({ relations, restart_seqs: restartIdentity = false }, source) => ({
    kind: 'truncate',
    names: nodesOf('RangeVar', relations).map((each) => translateName(each, source)),
    restartIdentity,
  }),
};
