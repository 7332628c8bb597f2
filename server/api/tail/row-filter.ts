import { isDeepStrictEqual } from 'node:util';
import { SqlState, SydraError } from '../../../catalog/errors.js';
import type { Pacer } from '../../../catalog/pacer.js';
import type { TableDefinition } from '../../../catalog/table.js';
import type { Batch } from '../../../catalog/vector.js';
import { type Evaluator, ExpressionCompiler } from '../../../query/execute/expressions.js';
import { PhysicalPlanner } from '../../../query/execute/physical-plan.js';
import { keepRows, rowsWhere } from '../../../query/execute/vectors.js';
import type { Session } from '../../../query/session/session.js';
import { parseSql } from '../../../query/sql/parse.js';
import { parseSydraql } from '../../../query/sydraql/parse.js';
import type { Expression } from '../../../query/tree/expression.js';
import { selectOf } from '../../../query/tree/query.js';
import { ExpressionBinder } from '../../../query/validate/expressions.js';
import { rowOf } from '../../../query/validate/row-rules.js';
import { Scope, scopeColumns, TOP_LEVEL } from '../../../query/validate/scope.js';
import { Validation } from '../../../query/validate/validation.js';
import type { Language } from '../command/run-command.js';

/** Makes a statement of a condition, in either language. */
const PREFIX = 'SELECT 1 WHERE ';

/** A tail's `where`: a condition on one row of a table. */
export class RowFilter {
  private readonly condition: Expression;
  private compiled: { table: TableDefinition; evaluate: Evaluator } | undefined;

  constructor(
    private readonly session: Session,
    private readonly language: Language,
    text: string,
    private readonly pacer: Pacer,
  ) {
    this.condition = inCondition(() => parseCondition(language, text));
  }

  /** Raises an error if the condition does not suit the table. */
  compile(table: TableDefinition): Evaluator {
    if (this.compiled?.table === table) return this.compiled.evaluate;
    const validation = new Validation(
      this.session.validation({
        parameterTypes: [],
        parameters: [],
        starLimits: new Map(),
        signal: new AbortController().signal,
      }),
    );
    const row = rowOf(validation, table);
    const columns = scopeColumns(row);
    const tags = columns.filter((_, i) => table.columns[i].role === 'tag');
    const scope = new Scope(
      [
        { names: [table.name], columns },
        { names: ['tag'], columns: tags, qualifiedOnly: true },
      ],
      TOP_LEVEL,
    );
    const binder = ExpressionBinder.forClause(validation, scope, 'WHERE').allowing({
      subqueries: "a tail's condition",
    });
    const bound = inCondition(() =>
      validation.inLanguage(this.language, () => binder.condition(this.condition, 'WHERE')),
    );
    const compiler = new ExpressionCompiler(row, new PhysicalPlanner(validation.context));
    this.compiled = { table, evaluate: compiler.compile(bound) };
    return this.compiled.evaluate;
  }

  /** The rows that pass, of a batch that has all of the table's columns. */
  async apply(table: TableDefinition, batch: Batch): Promise<Batch> {
    const { engine } = this.session;
    const evaluate = this.compile(table);
    const run = engine.openRun(engine.store, this.session.context(), this.pacer);
    try {
      return keepRows(batch, rowsWhere(await evaluate(batch, run), batch.rowCount));
    } finally {
      await run.state.end();
    }
  }
}

function parseCondition(language: Language, text: string): Expression {
  const statements =
    language === 'sql'
      ? parseSql(PREFIX + text).map((translate) => translate().statement)
      : [parseSydraql(PREFIX + text)];
  const [first] = statements;
  const query = statements.length === 1 && first.kind === 'query' ? first.query : undefined;
  const select = query?.kind === 'sydraql' ? query.select : query;
  if (select?.kind === 'select' && select.where !== null && select.fill === undefined) {
    const { items, where, span } = select;
    const isBare = Object.entries(selectOf({ items, where, span })).every(([clause, value]) =>
      isDeepStrictEqual(Reflect.get(select, clause), value),
    );
    if (isBare) return where;
  }
  throw new SydraError(SqlState.syntaxError, '?where= must be a condition, and no more');
}

/** Makes an error's place one in the condition as the user wrote it. */
function inCondition<T>(work: () => T): T {
  try {
    return work();
  } catch (error) {
    if (error instanceof SydraError && error.span !== undefined) {
      const { start, end } = error.span;
      error.span = { start: start - PREFIX.length, end: end - PREFIX.length };
    }
    throw error;
  }
}
