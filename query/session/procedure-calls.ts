import type { Span } from '../../catalog/errors.js';
import { valueAt } from '../../catalog/vector.js';
import { callProcedure } from '../define/procedures.js';
import type { ResultColumn } from '../engine.js';
import { evaluateAll, ExpressionCompiler, ONE_ROW } from '../execute/expressions.js';
import { PhysicalPlanner } from '../execute/physical-plan.js';
import { type Procedure, PROCEDURES } from '../functions/series/procedures.js';
import type { Bound } from '../plan/bound.js';
import { castTo } from '../tree/expression.js';
import type { Query } from '../tree/query.js';
import type { Statement } from '../tree/statement.js';
import { resolveArguments } from '../validate/arguments.js';
import { ExpressionBinder } from '../validate/expressions.js';
import { validateQuery } from '../validate/query.js';
import { Scope, TOP_LEVEL } from '../validate/scope.js';
import { Validation } from '../validate/validation.js';
import { done, type Outcome, selected } from './outcome.js';
import { type Execution, Session } from './session.js';
import { Writes } from './writes.js';

type Call = Extract<Statement, { kind: 'call' }>;

function resolve(validation: Validation, { call }: Call): { callee: Procedure; args: Bound[] } {
  const binder = ExpressionBinder.forClause(
    validation,
    new Scope([], TOP_LEVEL),
    call.name,
  ).allowing({ subqueries: call.name });
  const candidates = PROCEDURES.filter(({ name }) => name === call.name);
  return resolveArguments(binder, candidates, call, binder.bindAll(call.args));
}

/** The statement's query, over the procedure's row as if a WITH clause gave it. */
function overRow(
  { name, columns }: Procedure,
  row: Readonly<Record<string, string>>,
  body: Query,
  span: Span,
): Query {
  const cells = columns.map((column) =>
    castTo(column.type.name, {
      kind: 'literal',
      type: column.name in row ? 'string' : 'null',
      text: row[column.name] ?? '',
      span,
    }),
  );
  const table = {
    name,
    columns: columns.map((each) => each.name),
    query: { kind: 'values', rows: [cells] },
    materialized: null,
    span,
  } as const;
  return { kind: 'with', with: { recursive: false, tables: [table] }, body };
}

export function describeCall(
  validation: Validation,
  statement: Call,
): readonly ResultColumn[] | null {
  const { callee } = resolve(validation, statement);
  return (
    statement.query &&
    validateQuery(validation, overRow(callee, {}, statement.query, statement.call.span)).columns
  );
}

export async function runCall(
  session: Session,
  statement: Call,
  execution: Execution,
): Promise<Outcome> {
  const writes = new Writes(session, `${statement.call.name}()`, execution);
  const validation = writes.validation();
  const { callee, args } = resolve(validation, statement);
  const compiler = new ExpressionCompiler([], new PhysicalPlanner(validation.context));
  const values = await writes.withRun(async (run) =>
    evaluateAll(compiler.compileAll(args), ONE_ROW, run),
  );
  const named = Object.fromEntries(
    callee.parameterNames.map((name, i) => [name, valueAt(values[i], 0)]),
  );
  const row = await writes.asOwner(() => callProcedure(writes, callee.name, named));
  const { query, call } = statement;
  return query === null
    ? done('CALL')
    : selected(session.query(overRow(callee, row, query, call.span), execution));
}
