import { Pacer } from '../../catalog/pacer.js';
import { SUPERUSER } from '../../catalog/role.js';
import type { ColumnDefinition, TableDefinition } from '../../catalog/table.js';
import type { Value, ValueContext } from '../../catalog/types/sql-type.js';
import { valueAt } from '../../catalog/vector.js';
import type { Engine } from '../../query/engine.js';
import { ExpressionCompiler } from '../../query/execute/expressions.js';
import { PhysicalPlanner } from '../../query/execute/physical-plan.js';
import type { Run } from '../../query/execute/run.js';
import type { Bound, BoundColumn } from '../../query/plan/bound.js';
import { Session } from '../../query/session/session.js';
import { Settings } from '../../query/session/settings.js';
import { bindRowRules, defaultOf } from '../../query/validate/row-rules.js';
import { Validation } from '../../query/validate/validation.js';
import { BadLine } from './bad-line.js';

/** Given a value for each of the table's columns. */
export type RowFunction = (row: readonly (Value | undefined)[]) => Value;

/** Evaluates the defaults and checks of tables for one request, as its writer. It must be closed. */
export class TableExpressions {
  readonly context: ValueContext;
  private readonly session: Session;
  private readonly validation: Validation;
  private readonly run: Run;

  constructor(engine: Engine, database: string, roleId: number) {
    const user = engine.store.definitions.roles().find(({ id }) => id === roleId)?.name;
    const session = (this.session = new Session(engine, {
      database,
      user: user ?? SUPERUSER,
      roleId,
      backendPid: 0,
      settings: new Settings([]),
      notify: () => undefined,
    }));
    const { signal } = new AbortController();
    this.validation = new Validation(
      session.validation({ parameterTypes: [], parameters: [], starLimits: new Map(), signal }),
    );
    this.context = this.validation.context;
    this.run = engine.openRun(engine.store, this.validation.context, new Pacer());
  }

  defaultOf(column: ColumnDefinition): RowFunction {
    return this.compile(defaultOf(this.validation, column), []);
  }

  /** By the name of each constraint. */
  checksOf(table: TableDefinition): Map<string, RowFunction> {
    const { row, checks } = bindRowRules(this.validation, table);
    return new Map(checks.map(({ name, condition }) => [name, this.compile(condition, row)]));
  }

  /** Makes the numbers drawn from sequences last, which they must before their rows do. */
  commit(): Promise<void> {
    return this.session.block.finishRequest();
  }

  async close(): Promise<void> {
    this.session.close();
    await this.run.state.end();
  }

  private compile(expression: Bound, layout: readonly BoundColumn[]): RowFunction {
    const planner = new PhysicalPlanner(this.validation.context);
    const evaluate = new ExpressionCompiler(layout, planner).compile(expression);
    return (row) => {
      const columns = layout.map((_, i) => ({ kind: 'constant', value: row[i] ?? null }) as const);
      const vector = evaluate({ rowCount: 1, columns }, this.run);
      if (!(vector instanceof Promise)) return valueAt(vector, 0);
      vector.catch(() => undefined);
      throw new BadLine('ingest does not wait for a default or a check that sleeps');
    };
  }
}
