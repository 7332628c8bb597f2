// The SELECTs that are commands: those whose only part is a call that changes something.
import type * as pg from 'libpg-query';
import { functionsNamed } from '../functions/registry.js';
import type { ExpressionOf } from '../tree/expression.js';
import { type Embedding, type SelectItem, selectOf, type TableReference } from '../tree/query.js';
import type { PlainSydraql, Statement } from '../tree/statement.js';
import { parseEmbedded } from './embedded-sydraql.js';
import { translateExpression } from './expressions.js';
import { aliasOf } from './from.js';
import { translateQuery } from './queries.js';
import { itemsOf, nodesOf, Source, words } from './source.js';

function isProcedure(name: string): boolean {
  return functionsNamed(name).at(0)?.kind === 'procedure';
}

/** `SELECT f(…)`, `SELECT … FROM f(…)` or `SELECT * FROM sydraql('…')`, where that is a command. */
export function translateCommandCall(node: pg.SelectStmt, source: Source): Statement | undefined {
  const [range] = node.fromClause?.length === 1 ? nodesOf('RangeFunction', node.fromClause) : [];
  const candidate =
    node.fromClause === undefined
      ? nodesOf('ResTarget', node.targetList)[0]?.val
      : itemsOf(range?.functions?.[0])[0];
  if (candidate === undefined || !('FuncCall' in candidate) || node.intoClause || node.withClause)
    return undefined;
  if (range && (range.ordinality || range.functions?.length !== 1)) return undefined;
  const name = words(candidate.FuncCall.funcname).at(-1) ?? '';
  if (name !== 'sydraql' && !isProcedure(name)) return undefined;

  // An extension's functions are often written as being in `public`.
  const call = { ...(translateExpression(candidate, source) as ExpressionOf<'call'>), name };
  const select = translateQuery({ ...node, fromClause: undefined }, source);
  if (select.kind !== 'select') return undefined;
  const { items, where, groupBy, having, limit, offset } = select;
  const isBare =
    items.length === 1 && groupBy.length === 0 && !(where ?? having ?? limit ?? offset);
  const { span } = call;
  if (name === 'sydraql') {
    if (range === undefined || !isBare || items[0].expression.kind !== 'star') return undefined;
    const { statement, place } = parseEmbedded(call, source);
    if (statement.kind === 'query') return undefined;
    return statement.kind === 'explain'
      ? { ...statement, statement: placed(statement.statement, place) }
      : placed(statement, place);
  }
  if (range === undefined && !isBare) return undefined;
  const from: TableReference = { kind: 'table', path: [name], alias: aliasOf(range?.alias), span };
  const whole: SelectItem = {
    ...items[0],
    expression: { kind: 'column', qualifier: [], name, span },
  };
  return {
    kind: 'call',
    call,
    query: range === undefined ? selectOf({ items: [whole], from }) : { ...select, from },
  };
}

export function translateCall({ funccall }: pg.CallStmt, source: Source): Statement {
  const call = translateExpression(funccall && { FuncCall: funccall }, source);
  if (call.kind === 'call' && isProcedure(call.name)) return { kind: 'call', call, query: null };
  throw source.refuse('CALL of this procedure', funccall?.location);
}

function placed(statement: PlainSydraql, place: Embedding): PlainSydraql {
  return statement.kind === 'query'
    ? { ...statement, query: { ...statement.query, place } }
    : { ...statement, place };
}
