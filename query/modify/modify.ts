import { BOOL } from '../../catalog/types/bool.js';
import { type Batch, takeRows } from '../../catalog/vector.js';
import { LOCATOR_COLUMNS, type Transaction } from '../../storage/store.js';
import { compilePlan } from '../compile.js';
import { evaluateAll, ExpressionCompiler } from '../execute/expressions.js';
import { PhysicalPlanner } from '../execute/physical-plan.js';
import { Profile } from '../execute/profile.js';
import type { Run } from '../execute/run.js';
import { keepRows, rowsWhere, sizeOfBatch } from '../execute/vectors.js';
import { optimizeExpression } from '../optimize/optimize.js';
import { type Bound, type BoundColumn, constant } from '../plan/bound.js';
import type { Upsert, ValidInsert } from '../validate/insert.js';
import type { ValidChange, ValidModification } from '../validate/modifications.js';
import type { Validation } from '../validate/validation.js';
import { ConflictResolver, type Upserter } from './conflicts.js';
import { TableWriter } from './table-writer.js';

export interface Modified {
  rowCount: number;
  /** Held back until the statement is known to stand. */
  readonly returned: Batch[];
}

type Compute = (batch: Batch) => Promise<Batch>;

/** Carries out one INSERT, UPDATE or DELETE. Its source reads the snapshot of `run`. */
export class Modifier {
  private readonly planner: PhysicalPlanner;
  private readonly writer: TableWriter;
  private readonly result: Modified = { rowCount: 0, returned: [] };
  private readonly returning: Compute | null;

  constructor(
    private readonly statement: ValidModification,
    private readonly validation: Validation,
    private readonly transaction: Transaction,
    private readonly run: Run,
    private readonly profile?: Profile,
  ) {
    const { rules, row, returning, source, kind } = statement;
    this.planner = new PhysicalPlanner(validation.context, profile);
    const checks = rules.checks.map((check) => ({
      ...check,
      condition: optimizeExpression(check.condition, validation),
    }));
    this.writer = new TableWriter({ ...rules, checks }, this.planner, transaction, run);
    // A column that is there twice is read where it is first, and so RETURNING sees new values.
    const layout =
      kind === 'insert' ? row : kind === 'update' ? [...row, ...source.columns] : source.columns;
    this.returning =
      returning &&
      this.compute(
        returning.map(({ expression }) => expression),
        layout,
      );
  }

  async modify(): Promise<Modified> {
    const { statement } = this;
    const source = compilePlan(statement.source, this.validation, this.planner, this.profile);
    if (this.profile?.dryRun) return this.result;
    const batches = source(this.run);
    await (statement.kind === 'insert'
      ? this.insert(statement, batches)
      : this.change(statement, batches));
    return this.result;
  }

  private async insert(
    { onConflict, rules, row }: ValidInsert,
    batches: AsyncIterable<Batch>,
  ): Promise<void> {
    const { writer } = this;
    const resolver =
      onConflict === 'fail' || rules.table.key === null
        ? null
        : new ConflictResolver(
            rules.table,
            writer,
            this.transaction,
            this.run,
            onConflict === 'skip' ? null : this.upserter(onConflict, row),
            onConflict !== 'skip' && onConflict.asIngest === true,
          );
    for await (const rows of batches) {
      await writer.check(rows);
      if (resolver === null) await writer.insert(rows);
      for await (const written of resolver?.write(rows) ?? [rows]) await this.count(written);
    }
  }

  private upserter({ excluded, newRow, where }: Upsert, row: readonly BoundColumn[]): Upserter {
    const layout = [...excluded, ...row];
    const values = this.compute(newRow.values, layout);
    const condition = this.compute([where ?? constant(BOOL, true)], layout);
    return async (stored, proposed) => {
      const { rowCount } = stored;
      const both = { rowCount, columns: [...proposed.columns, ...stored.columns] };
      const kept = rowsWhere((await condition(both)).columns[0], rowCount);
      if (kept.length === 0) return { rows: takeRows(proposed, kept), kept };
      const chosen = keepRows(both, kept);
      const rows = await values(chosen);
      await this.writer.check(rows);
      await this.writer.update(locatorsOf(chosen), rows, newRow.moves);
      return { rows, kept };
    };
  }

  private async change(
    { newRow, source, rules }: ValidChange,
    batches: AsyncIterable<Batch>,
  ): Promise<void> {
    const { writer, transaction, run } = this;
    const values = newRow && this.compute(newRow.values, source.columns);
    // Rows that move leave their old keys before any takes a new one, so that they can swap.
    const moved: Batch[] = [];
    for await (const old of batches) {
      const rows = await values?.(old);
      if (rows !== undefined) await writer.check(rows);
      if (rows === undefined || newRow?.moves) transaction.delete(rules.table, locatorsOf(old));
      else await writer.update(locatorsOf(old), rows, false);
      if (rows !== undefined && newRow?.moves)
        run.state.memory.grow(sizeOfBatch((moved[moved.length] = rows)));
      await this.count({
        rowCount: old.rowCount,
        columns: [...(rows?.columns ?? []), ...old.columns],
      });
    }
    for (const rows of moved) await writer.insert(rows);
  }

  private async count(rows: Batch): Promise<void> {
    const { run, result } = this;
    result.rowCount += rows.rowCount;
    if (this.returning !== null && rows.rowCount > 0) {
      const returned = await this.returning(rows);
      run.state.memory.grow(sizeOfBatch(returned));
      result.returned.push(returned);
    }
    if (run.pacer.due) await run.pacer.pause();
  }

  private compute(expressions: readonly Bound[], layout: readonly BoundColumn[]): Compute {
    const optimized = expressions.map((each) => optimizeExpression(each, this.validation));
    const evaluators = new ExpressionCompiler(layout, this.planner).compileAll(optimized);
    return async (batch) => ({
      rowCount: batch.rowCount,
      columns: await evaluateAll(evaluators, batch, this.run),
    });
  }
}

function locatorsOf({ rowCount, columns }: Batch): Batch {
  return { rowCount, columns: columns.slice(-LOCATOR_COLUMNS) };
}
