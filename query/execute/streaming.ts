// The operators that hand on each batch as it comes.
import { SqlState, SydraError } from '../../catalog/errors.js';
import { type Batch, sliceBatch } from '../../catalog/vector.js';
import type { Bound } from '../plan/bound.js';
import type { PlanOf } from '../plan/plan.js';
import { evaluateAll, type ExpressionCompiler } from './expressions.js';
import { GroupTable } from './group-table.js';
import { compareByKey } from './row-order.js';
import { MemoryShare, type Operator, type Run } from './run.js';
import { sortColumns } from './sort.js';
import { keepRows, rowsWhere } from './vectors.js';

export function filterOperator(
  plan: PlanOf<'filter'>,
  input: Operator,
  compiler: ExpressionCompiler,
): Operator {
  const condition = compiler.compile(plan.condition);
  return async function* (run) {
    for await (const batch of input(run)) {
      const rows = rowsWhere(await condition(batch, run), batch.rowCount);
      if (rows.length > 0) yield keepRows(batch, rows);
    }
  };
}

export function projectOperator(
  plan: PlanOf<'project'>,
  input: Operator,
  compiler: ExpressionCompiler,
): Operator {
  const expressions = plan.assignments.map(({ expression }) => compiler.compile(expression));
  return async function* (run) {
    for await (const batch of input(run)) {
      yield { rowCount: batch.rowCount, columns: await evaluateAll(expressions, batch, run) };
    }
  };
}

export function distinctOperator(
  plan: PlanOf<'distinct'>,
  input: Operator,
  compiler: ExpressionCompiler,
): Operator {
  const positions = plan.keys.map((key) => compiler.positionOf(key));
  return async function* (run) {
    const memory = new MemoryShare(run.memory);
    try {
      const seen = new GroupTable(
        plan.keys.map((key) => key.type),
        memory,
      );
      for await (const batch of input(run)) {
        const rows = seen.addNew(
          positions.map((i) => batch.columns[i]),
          batch.rowCount,
        );
        if (rows.length > 0) yield keepRows(batch, rows);
      }
    } finally {
      memory.release();
    }
  };
}

export function limitOperator(
  plan: PlanOf<'limit'>,
  input: Operator,
  compiler: ExpressionCompiler,
): Operator {
  const rowCount = (
    expression: Bound | null,
    clause: 'LIMIT' | 'OFFSET',
  ): ((run: Run) => Promise<number | null>) => {
    const evaluate = expression && compiler.scalar(expression);
    return async (run) => {
      const value = (await evaluate?.(run)) ?? null;
      if (value === null || Number(value) >= 0) return value === null ? null : Number(value);
      const code =
        clause === 'LIMIT'
          ? SqlState.invalidRowCountInLimitClause
          : SqlState.invalidRowCountInResultOffsetClause;
      throw new SydraError(code, `${clause} must not be negative`);
    };
  };
  const [offset, count] = [rowCount(plan.offset, 'OFFSET'), rowCount(plan.count, 'LIMIT')];
  const ties = sortColumns(plan.ties, compiler);

  return async function* (run) {
    let toSkip = (await offset(run)) ?? 0;
    let wanted = (await count(run)) ?? Infinity;
    if (wanted === 0) return;
    /** With ties, the last row that was wanted. */
    let last: Batch | null = null;
    for await (const batch of input(run)) {
      const start = Math.min(toSkip, batch.rowCount);
      let end = Math.min(batch.rowCount, start + wanted);
      toSkip -= start;
      wanted -= end - start;
      if (wanted === 0 && ties.length > 0) {
        const { columns } = (last ??= sliceBatch(batch, end - 1, end));
        const keys = ties.map((key) =>
          compareByKey(batch.columns[key.position], columns[key.position], key),
        );
        while (end < batch.rowCount && keys.every((compare) => compare(end, 0) === 0)) end++;
      }
      if (end > start) yield sliceBatch(batch, start, end);
      if (wanted === 0 && (ties.length === 0 || end < batch.rowCount)) return;
    }
  };
}
