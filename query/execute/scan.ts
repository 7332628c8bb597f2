import { SydraError } from '../../catalog/errors.js';
import { columnType, type TableDefinition } from '../../catalog/table.js';
import type { Value } from '../../catalog/types/sql-type.js';
import { BATCH_ROWS, type Vector } from '../../catalog/vector.js';
import type { FieldBounds, RowSelection, TagFilter, TimeRange } from '../../storage/store.js';
import { findCast } from '../functions/casts.js';
import { elementsOf } from '../functions/forms.js';
import type { Bound, BoundColumn } from '../plan/bound.js';
import type { ColumnBound, PlanOf, Pushdown } from '../plan/plan.js';
import { outputOf } from '../plan/traversal.js';
import { ExpressionCompiler } from './expressions.js';
import type { PhysicalPlanner } from './physical-plan.js';
import type { Operator, Run } from './run.js';
import { rowsWhere } from './vectors.js';

export function scanOperator(plan: PlanOf<'scan'>, planner: PhysicalPlanner): Operator {
  const selection = new Selection(plan.table, plan.pushdown, planner);
  const { direction, limitPerSeries } = plan;
  const columns = plan.columns.map(({ definition }) => definition);
  const outputs = outputOf(plan);
  return async function* (run) {
    const rows = inWindow(await selection.rows(run), outputs, run);
    const bounds = [...presenceBounds(plan), ...(await selection.fieldBounds(run))];
    yield* run.snapshot.scan(
      { ...rows, columns, bounds, direction, limitPerSeries, withLocator: plan.locator.length > 0 },
      run.pacer,
    );
  };
}

function inWindow(
  rows: RowSelection,
  columns: readonly BoundColumn[],
  { window }: Run,
): RowSelection {
  if (window === undefined || !columns.some(({ slot }) => slot === window.slot)) return rows;
  return {
    ...rows,
    range: window.range ?? rows.range,
    tags: window.tag ? [...rows.tags, window.tag] : rows.tags,
  };
}

export function presenceBounds({ presentField }: PlanOf<'scan'>): FieldBounds[] {
  return presentField ? [{ columnId: presentField.id, min: -Infinity, max: Infinity }] : [];
}

export function partialScanOperator(
  plan: PlanOf<'partialScan'>,
  planner: PhysicalPlanner,
): Operator {
  const selection = new Selection(plan.table, plan.pushdown, planner);
  const groupBy = plan.tags.map(({ definition }) => definition);
  const aggregates = plan.partials.map(({ aggregate }) => aggregate);
  return async function* (run) {
    const rows = inWindow(await selection.rows(run), [plan.bucketStart], run);
    yield* run.snapshot.aggregate(
      { ...rows, groupBy, buckets: plan.buckets, aggregates },
      run.pacer,
    );
  };
}

/** Turns the conditions that were pushed into a scan into the store's terms, as the scan starts. */
export class Selection {
  private readonly evaluators = new Map<Bound, (run: Run) => Promise<Value>>();

  constructor(
    private readonly table: TableDefinition,
    private readonly pushdown: Pushdown,
    private readonly planner: PhysicalPlanner,
  ) {}

  async rows(run: Run): Promise<RowSelection> {
    const tags: TagFilter[] = [];
    for (const { definition: column, values } of this.pushdown.tagValues) {
      tags.push({
        column,
        values: elementsOf([await this.valueOf(values, run)]).filter((value) => value !== null),
      });
    }
    for (const test of this.pushdown.tagTests) tags.push(...(await this.tryOnValues(test, run)));
    return { table: this.table, tags, range: await this.timeRange(run), counters: run.reads };
  }

  async fieldBounds(run: Run): Promise<FieldBounds[]> {
    const bounds: FieldBounds[] = [];
    for (const { definition, comparison, value } of this.pushdown.fieldBounds) {
      const bound = Number((await this.valueOf(value, run)) ?? NaN);
      const min = comparison.includes('<') || Number.isNaN(bound) ? -Infinity : bound;
      const max = comparison.includes('>') || Number.isNaN(bound) ? Infinity : bound;
      bounds.push({ columnId: definition.id, min, max });
    }
    return bounds;
  }

  private async timeRange(run: Run): Promise<TimeRange> {
    let [startUs, endUs] = [-Infinity, Infinity];
    for (const bound of this.pushdown.timeBounds) {
      const { comparison } = bound;
      const timeUs = await this.timeOf(bound, run);
      if (timeUs === null) return { startUs: Infinity, endUs: -Infinity };
      if (!comparison.includes('<'))
        startUs = Math.max(startUs, timeUs + Number(comparison === '>'));
      if (!comparison.includes('>')) endUs = Math.min(endUs, timeUs - Number(comparison === '<'));
    }
    return { startUs, endUs };
  }

  /** A time beyond 2^53 is rounded, but is beyond every stored time either way. */
  private async timeOf(
    { definition, value: expression }: ColumnBound,
    run: Run,
  ): Promise<number | null> {
    const value = await this.valueOf(expression, run);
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
    const test = new ExpressionCompiler([column], this.planner).compile(condition);
    const all = await run.snapshot.tagValues(this.table, definition);
    const passed: Value[] = [];
    for (let start = 0; start < all.length; start += BATCH_ROWS) {
      const values = all.slice(start, start + BATCH_ROWS);
      const columns: Vector[] = [{ kind: 'values', values }];
      try {
        const rowCount = values.length;
        for (const row of rowsWhere(await test({ rowCount, columns }, run), rowCount))
          passed.push(values[row]);
      } catch (error) {
        // The value at fault may be in no row that the query reads. The filter above will tell.
        if (error instanceof SydraError && error.code.startsWith('22')) return [];
        throw error;
      }
      if (run.pacer.due) await run.pacer.pause();
    }
    return [{ column: definition, values: passed }];
  }

  private valueOf(expression: Bound, run: Run): Promise<Value> {
    let evaluate = this.evaluators.get(expression);
    if (evaluate === undefined) {
      evaluate = new ExpressionCompiler([], this.planner).scalar(expression);
      this.evaluators.set(expression, evaluate);
    }
    return evaluate(run);
  }
}
