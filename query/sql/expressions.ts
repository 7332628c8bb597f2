import type * as pg from 'libpg-query';
import { SqlState, SydraError } from '../../catalog/errors.js';
import {
  castTo,
  type Expression,
  negatedIf,
  plainCall,
  type Subscript,
  type TypeName,
} from '../tree/expression.js';
import { keywordOf } from './column-names.js';
import { translateSortKeys, translateSubquery } from './queries.js';
import { dispatch, itemsOf, nodesOf, type Source, type Translators, words } from './source.js';
import { translateWindow } from './windows.js';

export function translateExpression(node: pg.Node | undefined, source: Source): Expression {
  return dispatch(TRANSLATORS, node, source);
}

export function translateOptional(node: pg.Node | undefined, source: Source): Expression | null {
  return node === undefined ? null : translateExpression(node, source);
}

export function translateAll(nodes: readonly pg.Node[] | undefined, source: Source): Expression[] {
  return (nodes ?? []).map((node) => translateExpression(node, source));
}

const TRANSLATORS: Translators<Expression> = {
  A_Const: literal,
  A_Expr: operation,
  ColumnRef: column,
  FuncCall: call,
  SQLValueFunction: keywordValue,
  SubLink: subquery,
  A_Indirection: indirection,
  SetToDefault: ({ location }, source) => ({ kind: 'default', span: source.span(location) }),
  RowExpr: ({ args, location }, source) => ({
    kind: 'row',
    elements: translateAll(args, source),
    span: source.span(location),
  }),
  GroupingFunc: ({ args, location }, source) => ({
    kind: 'grouping',
    args: translateAll(args, source),
    span: source.span(location),
  }),
  ParamRef: ({ number = 0, location }, source) => ({
    kind: 'parameter',
    number,
    span: source.span(location),
  }),
  TypeCast: ({ arg, typeName = {}, location = -1 }, source) => ({
    kind: 'cast',
    operand: translateExpression(arg, source),
    type: translateTypeName(typeName, source),
    span: source.span(location < 0 ? typeName.location : location),
  }),
  BoolExpr: ({ boolop, args, location }, source) => {
    const [operands, span] = [translateAll(args, source), source.span(location)];
    if (boolop === 'NOT_EXPR') return { kind: 'not', operand: operands[0], span };
    return { kind: 'logic', operator: boolop === 'OR_EXPR' ? 'or' : 'and', args: operands, span };
  },
  NullTest: ({ arg, nulltesttype, location }, source) => ({
    kind: 'is',
    operand: translateExpression(arg, source),
    test: 'null',
    negated: nulltesttype === 'IS_NOT_NULL',
    span: source.span(location),
  }),
  BooleanTest: ({ arg, booltesttype: test = 'IS_TRUE', location }, source) => ({
    kind: 'is',
    operand: translateExpression(arg, source),
    test: test.endsWith('TRUE') ? 'true' : test.endsWith('FALSE') ? 'false' : 'unknown',
    negated: test.startsWith('IS_NOT'),
    span: source.span(location),
  }),
  CaseExpr: ({ arg, args = [], defresult, location }, source) => ({
    kind: 'case',
    operand: translateOptional(arg, source),
    arms: args
      .flatMap((arm) => ('CaseWhen' in arm ? [arm.CaseWhen] : []))
      .map(({ expr, result }) => ({
        when: translateExpression(expr, source),
        then: translateExpression(result, source),
      })),
    otherwise: translateOptional(defresult, source),
    span: source.span(location),
  }),
  CoalesceExpr: ({ args, location }, source) => ({
    kind: 'conditional',
    name: 'coalesce',
    args: translateAll(args, source),
    span: source.span(location),
  }),
  MinMaxExpr: ({ op, args, location }, source) => ({
    kind: 'conditional',
    name: op === 'IS_LEAST' ? 'least' : 'greatest',
    args: translateAll(args, source),
    span: source.span(location),
  }),
  A_ArrayExpr: ({ elements, location }, source) => ({
    kind: 'array',
    elements: translateAll(elements, source),
    span: source.span(location),
  }),
  CollateClause: ({ arg, collname, location }, source) => {
    // All text already sorts as these collations have it.
    const name = builtInName(collname);
    if (!['C', 'POSIX', 'default', 'ucs_basic'].includes(name)) {
      throw source.refuse(`the collation "${name}"`, location);
    }
    return translateExpression(arg, source);
  },
};

function literal(node: pg.A_Const, source: Source): Expression {
  const span = source.span(node.location);
  const { ival, fval, boolval, sval } = node;
  if (node.isnull) return { kind: 'literal', type: 'null', text: '', span };
  if (ival) return { kind: 'literal', type: 'number', text: String(ival.ival ?? 0), span };
  if (fval) return { kind: 'literal', type: 'number', text: fval.fval ?? '0', span };
  if (boolval)
    return { kind: 'literal', type: 'boolean', text: `${boolval.boolval ?? false}`, span };
  if (sval) return { kind: 'literal', type: 'string', text: sval.sval ?? '', span };
  throw source.refuse('a bit string', node.location);
}

function column({ fields = [], location }: pg.ColumnRef, source: Source): Expression {
  const path = words(fields).map((word) => source.fullName(word, location));
  const span = source.span(location);
  if (path.length < fields.length) return { kind: 'star', qualifier: path, span };
  return { kind: 'column', qualifier: path.slice(0, -1), name: path[path.length - 1], span };
}

function operation(node: pg.A_Expr, source: Source): Expression {
  const { kind = 'AEXPR_OP', lexpr, rexpr, location } = node;
  const name = builtInName(node.name);
  const span = source.span(location);
  if (lexpr === undefined) {
    return { kind: 'operator', name, args: [translateExpression(rexpr, source)], span };
  }
  const left = translateExpression(lexpr, source);
  if (kind === 'AEXPR_IN') {
    const list = translateAll(itemsOf(rexpr), source);
    return negatedIf(name === '<>', { kind: 'in', operand: left, list, span });
  }
  if (kind.includes('BETWEEN')) {
    const [low, high] = translateAll(itemsOf(rexpr), source);
    const symmetric = kind.endsWith('SYM');
    const between: Expression = { kind: 'between', operand: left, low, high, symmetric, span };
    return negatedIf(kind.includes('NOT'), between);
  }

  const right = translateExpression(rexpr, source);
  switch (kind) {
    case 'AEXPR_OP_ANY':
    case 'AEXPR_OP_ALL': {
      const quantifier = kind === 'AEXPR_OP_ANY' ? 'any' : 'all';
      return { kind: 'quantified', quantifier, operator: name, left, array: right, span };
    }
    case 'AEXPR_DISTINCT':
    case 'AEXPR_NOT_DISTINCT':
      return negatedIf(kind === 'AEXPR_NOT_DISTINCT', { kind: 'distinct', left, right, span });
    case 'AEXPR_NULLIF':
      return { kind: 'conditional', name: 'nullif', args: [left, right], span };
    default:
      return { kind: 'operator', name, args: [left, right], span };
  }
}

function call(node: pg.FuncCall, source: Source): Expression {
  const { location } = node;
  if (node.func_variadic) throw source.refuse('VARIADIC', location);
  const args = (node.args ?? []).map((arg) =>
    translateExpression('NamedArgExpr' in arg ? arg.NamedArgExpr.arg : arg, source),
  );
  const span = source.span(location);
  return {
    kind: 'call',
    name: builtInName(node.funcname),
    args: node.agg_star ? [{ kind: 'star', qualifier: [], span }] : args,
    names: nodesOf('NamedArgExpr', node.args).map(({ name }) => name ?? ''),
    orderBy: translateSortKeys(node.agg_order, source),
    withinGroup: node.agg_within_group ?? false,
    over: node.over ? translateWindow(node.over, source) : null,
    distinct: node.agg_distinct ?? false,
    filter: translateOptional(node.agg_filter, source),
    span,
  };
}

function subquery(node: pg.SubLink, source: Source): Expression {
  const { subLinkType: type } = node;
  const [query, span] = [translateSubquery(node.subselect, source), source.span(node.location)];
  if (node.testexpr === undefined) {
    const mode =
      type === 'EXISTS_SUBLINK' ? 'exists' : type === 'ARRAY_SUBLINK' ? 'array' : 'scalar';
    return { kind: 'subquery', mode, query, span };
  }
  const [left, operator] = [
    translateExpression(node.testexpr, source),
    builtInName(node.operName) || '=',
  ];
  return {
    kind: 'compareQuery',
    quantifier: type === 'ALL_SUBLINK' ? 'all' : 'any',
    operator,
    left,
    query,
    span,
  };
}

function indirection(node: pg.A_Indirection, source: Source): Expression {
  let operand = translateExpression(node.arg, source);
  const { span } = operand;
  let subscripts: Subscript[] = [];
  for (const step of node.indirection ?? []) {
    if (!('A_Indices' in step)) {
      operand = { kind: 'field', operand, name: words([step]).at(0) ?? '*', span };
      subscripts = [];
      continue;
    }
    // Subscripts in a row are the dimensions of one, and share its list.
    if (subscripts.length === 0) operand = { kind: 'subscript', operand, subscripts, span };
    const { is_slice: slice = false, lidx, uidx } = step.A_Indices;
    subscripts.push({
      slice,
      lower: translateOptional(lidx, source),
      upper: translateOptional(uidx, source),
    });
  }
  return operand;
}

/** The functions behind the keywords that take no brackets, and the types they are cast to. */
const KEYWORD_VALUES: Readonly<Record<string, readonly [string, string?] | undefined>> = {
  current_timestamp: ['now', 'timestamptz'],
  localtimestamp: ['now', 'timestamp'],
  current_date: ['now', 'date'],
  localtime: ['now', 'time'],
  current_user: ['current_user'],
  current_role: ['current_user'],
  user: ['current_user'],
  session_user: ['session_user'],
  current_catalog: ['current_database'],
  current_schema: ['current_schema'],
};

function keywordValue(
  { op, typmod = 0, location }: pg.SQLValueFunction,
  source: Source,
): Expression {
  const keyword = keywordOf(op);
  const [name, type] = KEYWORD_VALUES[keyword] ?? [];
  if (name === undefined) throw source.refuse(keyword.toUpperCase(), location);
  const span = source.span(location);
  const operand = plainCall(name, [], span);
  if (type === undefined) return operand;
  if (typmod < 0) return castTo(type, operand);
  return {
    kind: 'cast',
    operand,
    type: { name: type, modifiers: [typmod], isArray: false, span },
    span,
  };
}

export function translateTypeName(node: pg.TypeName, source: Source): TypeName {
  const span = source.span(node.location);
  const modifiers = translateAll(node.typmods, source).map((modifier) => {
    if (modifier.kind === 'literal' && /^-?\d+$/.test(modifier.text)) return Number(modifier.text);
    throw new SydraError(SqlState.syntaxError, 'type modifiers must be integers', { span });
  });
  const name = builtInName(node.names);
  return { name, modifiers, isArray: node.arrayBounds !== undefined, span };
}

/** The name of a function, type, operator or collation, all of which live in `pg_catalog`. */
function builtInName(path: pg.Node[] | undefined): string {
  const parts = words(path);
  return (parts.length === 2 && parts[0] === 'pg_catalog' ? parts.slice(1) : parts).join('.');
}
