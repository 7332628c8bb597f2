import { type Batch, rowRange } from '../../catalog/vector.js';
import type { PlanOf } from '../plan/plan.js';
import { GroupTable } from './group-table.js';
import { MemoryShare, type Operator, withOuter } from './run.js';
import { keepRows, sizeOfBatch } from './vectors.js';

export function appendOperator(inputs: readonly Operator[]): Operator {
  return async function* (run) {
    for (const input of inputs) yield* input(run);
  };
}

/** INTERSECT and EXCEPT: counts the right side's rows, and streams the left against the counts. */
export function compareOperator(
  { columns, keep, all }: PlanOf<'compare'>,
  [left, right]: readonly Operator[],
): Operator {
  return async function* (run) {
    const memory = new MemoryShare(run.memory);
    try {
      const table = new GroupTable(
        columns.map(({ type }) => type),
        memory,
      );
      const counts: number[] = [];
      const groupsOf = (batch: Batch): Int32Array => {
        const groups = table.assign(batch.columns, batch.rowCount);
        while (counts.length < table.count) counts.push(0);
        return groups;
      };
      for await (const batch of right(run)) for (const group of groupsOf(batch)) counts[group]++;

      // Without ALL, a row that has been given makes its count say that no equal row may be.
      const gives = (group: number): boolean => {
        const given = counts[group] > 0 === (keep === 'common');
        if (all) counts[group]--;
        else if (given) counts[group] = keep === 'common' ? 0 : 1;
        return given;
      };
      for await (const batch of left(run)) {
        const groups = groupsOf(batch);
        const rows = rowRange(0, batch.rowCount).filter((row) => gives(groups[row]));
        if (rows.length > 0) yield keepRows(batch, rows);
      }
    } finally {
      memory.release();
    }
  };
}

export function recursiveOperator(
  { columns, key, all }: PlanOf<'recursive'>,
  [base, step]: readonly Operator[],
): Operator {
  return async function* (run) {
    const [seenMemory, roundMemory] = [new MemoryShare(run.memory), new MemoryShare(run.memory)];
    try {
      const seen = all
        ? null
        : new GroupTable(
            columns.map(({ type }) => type),
            seenMemory,
          );
      for (let source = base(run), number = 1; ; number++) {
        const round: Batch[] = [];
        for await (const whole of source) {
          const batch =
            seen === null ? whole : keepRows(whole, seen.addNew(whole.columns, whole.rowCount));
          if (batch.rowCount === 0) continue;
          roundMemory.grow(2 * sizeOfBatch(batch));
          round.push(batch);
          yield batch;
        }
        if (round.length === 0) return;
        roundMemory.release();
        const workTables = new Map(run.workTables).set(key, round);
        source = step({ ...withOuter(run, [{ slot: key }], [number]), workTables });
        if (run.pacer.due) await run.pacer.pause();
      }
    } finally {
      seenMemory.release();
      roundMemory.release();
    }
  };
}
