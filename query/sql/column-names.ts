import type { Node, SubLink } from 'libpg-query';
import { nodesOf, type Source, words } from './source.js';

/** A name that a cast or a CASE around it gives way to, or one that they replace. */
type Naming = readonly [name: string, strong: boolean];

/** The name that PostgreSQL gives a result column without an alias. */
export function columnName(node: Node | undefined, source: Source): string {
  return naming(node, source)?.[0] ?? '?column?';
}

function naming(node: Node | undefined, source: Source): Naming | undefined {
  if (node === undefined) return undefined;
  if ('ColumnRef' in node) {
    const name = words(node.ColumnRef.fields).at(-1);
    return name === undefined ? undefined : [source.fullName(name, node.ColumnRef.location), true];
  }
  if ('FuncCall' in node) return [words(node.FuncCall.funcname).at(-1) ?? '', true];
  if ('A_Expr' in node) return node.A_Expr.kind === 'AEXPR_NULLIF' ? ['nullif', true] : undefined;
  if ('TypeCast' in node) {
    const inner = naming(node.TypeCast.arg, source);
    return inner?.[1] ? inner : [words(node.TypeCast.typeName?.names).at(-1) ?? '', false];
  }
  if ('CaseExpr' in node) {
    const inner = naming(node.CaseExpr.defresult, source);
    return inner?.[1] ? inner : ['case', false];
  }
  if ('A_Indirection' in node) {
    const field = words(node.A_Indirection.indirection).at(-1);
    return field === undefined ? naming(node.A_Indirection.arg, source) : [field, true];
  }
  if ('SubLink' in node) return subqueryNaming(node.SubLink, source);
  if ('RowExpr' in node) return ['row', true];
  if ('GroupingFunc' in node) return ['grouping', true];
  if ('CollateClause' in node) return naming(node.CollateClause.arg, source);
  if ('A_ArrayExpr' in node) return ['array', true];
  if ('CoalesceExpr' in node) return ['coalesce', true];
  if ('MinMaxExpr' in node) return [node.MinMaxExpr.op === 'IS_LEAST' ? 'least' : 'greatest', true];
  if ('SQLValueFunction' in node) return [keywordOf(node.SQLValueFunction.op), true];
  return undefined;
}

function subqueryNaming({ subLinkType, subselect }: SubLink, source: Source): Naming | undefined {
  if (subLinkType === 'EXISTS_SUBLINK') return ['exists', true];
  if (subLinkType === 'ARRAY_SUBLINK') return ['array', true];
  if (subLinkType !== 'EXPR_SUBLINK') return undefined;
  let [select] = nodesOf('SelectStmt', subselect && [subselect]);
  while (select.larg !== undefined) select = select.larg;
  const [first] = nodesOf('ResTarget', select.targetList);
  return [select.valuesLists ? 'column1' : (first?.name ?? columnName(first?.val, source)), true];
}

/** `current_timestamp`, of `SVFOP_CURRENT_TIMESTAMP_N`. */
export function keywordOf(operation = ''): string {
  return operation.replace(/^SVFOP_|_N$/g, '').toLowerCase();
}
