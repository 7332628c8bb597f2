import { SydraError } from '../../catalog/errors.js';
import { columnType, type TableDefinition } from '../../catalog/table.js';
import type { Value } from '../../catalog/types/sql-type.js';
import { BATCH_ROWS, type Vector } from '../../catalog/vector.js';
import type { FieldBounds, RowSelection, TagFilter, TimeRange } from '../../storage/store.js';
import { findCast } from '../functions/casts.js';
import { elementsOf } from '../functions/forms.js';
import type { CallContext } from '../functions/scalar-function.js';
import type { Bound } from '../plan/bound.js';
import type { ColumnBound, PlanOf, Pushdown } from '../plan/plan.js';
import { ExpressionCompiler } from './expressions.js';
import type { Operator, Run } from './run.js';
import { rowsWhere } from './vectors.js';

export function scanOperator(plan: PlanOf<'scan'>, context: CallContext): Operator {
  const selection = new Selection(plan.table, plan.pushdown, context);
  const { direction, limitPerSeries } = plan;
  const columns = plan.columns.map(({ definition }) => definition);
  return async function* (run) {
    let rows = await selection.rows(run);
    const { window } = run;
    if (window && plan.columns.some(({ column }) => column.slot === window.slot))
      rows = { ...rows, range: window.range };
    const bounds = selection.fieldBounds(run);
    yield* run.snapshot.scan({ ...rows, columns, bounds, direction, limitPerSeries }, run.pacer);
  };
}

export function partialScanOperator(plan: PlanOf<'partialScan'>, context: CallContext): Operator {
  const selection = new Selection(plan.table, plan.pushdown, context);
  const groupBy = plan.tags.map(({ definition }) => definition);
  const aggregates = plan.partials.map(({ aggregate }) => aggregate);
  return async function* (run) {
    const rows = await selection.rows(run);
    yield* run.snapshot.aggregate(
      { ...rows, groupBy, buckets: plan.buckets, aggregates },
      run.pacer,
    );
  };
}

/** Turns the conditions that were pushed into a scan into the store's terms, as the scan starts. */
export class Selection {
  private readonly evaluators = new Map<Bound, (run: Run) => Value>();

  constructor(
    private readonly table: TableDefinition,
    private readonly pushdown: Pushdown,
    private readonly context: CallContext,
  ) {}

  async rows(run: Run): Promise<RowSelection> {
    const tags = this.pushdown.tagValues.map(({ definition, values }): TagFilter => {
      const listed = elementsOf([this.valueOf(values, run)]);
      return {
        columnId: definition.id,
        values: listed.filter((value) => typeof value === 'string'),
      };
    });
    for (const test of this.pushdown.tagTests) tags.push(...(await this.tryOnValues(test, run)));
    return { table: this.table, tags, range: this.timeRange(run) };
  }

  fieldBounds(run: Run): FieldBounds[] {
    return this.pushdown.fieldBounds.map(({ definition, comparison, value }) => {
      const bound = Number(this.valueOf(value, run) ?? NaN);
      const min = comparison.includes('<') || Number.isNaN(bound) ? -Infinity : bound;
      const max = comparison.includes('>') || Number.isNaN(bound) ? Infinity : bound;
      return { columnId: definition.id, min, max };
    });
  }

  private timeRange(run: Run): TimeRange {
    let [startUs, endUs] = [-Infinity, Infinity];
    for (const bound of this.pushdown.timeBounds) {
      const { comparison } = bound;
      const timeUs = this.timeOf(bound, run);
      if (timeUs === null) return { startUs: Infinity, endUs: -Infinity };
      if (!comparison.includes('<'))
        startUs = Math.max(startUs, timeUs + Number(comparison === '>'));
      if (!comparison.includes('>')) endUs = Math.min(endUs, timeUs - Number(comparison === '<'));
    }
    return { startUs, endUs };
  }

  /** A time beyond 2^53 is rounded, but is beyond every stored time either way. */
  private timeOf({ definition, value: expression }: ColumnBound, run: Run): number | null {
    const value = this.valueOf(expression, run);
    if (value === null) return null;
    const cast =
      expression.type.oid === definition.typeOid
        ? undefined
        : findCast(expression.type, columnType(definition));
    return Number(cast === undefined ? value : cast.convert(value, run.context));
  }

  private async tryOnValues(
    { column, definition, condition }: Pushdown['tagTests'][number],
    run: Run,
  ): Promise<TagFilter[]> {
    const test = new ExpressionCompiler([column], this.context).compile(condition);
    const all = await run.snapshot.tagValues(this.table, definition);
    const passed: (string | null)[] = [];
    for (let start = 0; start < all.length; start += BATCH_ROWS) {
      const values = all.slice(start, start + BATCH_ROWS);
      const columns: Vector[] = [{ kind: 'values', values }];
      try {
        const rowCount = values.length;
        for (const row of rowsWhere(test({ rowCount, columns }, run), rowCount))
          passed.push(values[row]);
      } catch (error) {
        // The value at fault may be in no row that the query reads. The filter above will tell.
        if (error instanceof SydraError) return [];
        throw error;
      }
      if (run.pacer.due) await run.pacer.pause();
    }
    return [{ columnId: definition.id, values: passed }];
  }

  private valueOf(expression: Bound, run: Run): Value {
    let evaluate = this.evaluators.get(expression);
    if (evaluate === undefined) {
      evaluate = new ExpressionCompiler([], this.context).scalar(expression);
      this.evaluators.set(expression, evaluate);
    }
    return evaluate(run);
  }
}
