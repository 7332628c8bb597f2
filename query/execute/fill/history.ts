import { isInfinite } from '../../../catalog/time/timestamp.js';
import { addInt64, multiplyInt64, subtractInt64 } from '../../../catalog/types/int64.js';
import type { Int64, Value } from '../../../catalog/types/sql-type.js';
import type { FillHistory } from '../../plan/series-steps.js';
import { ExpressionCompiler } from '../expressions.js';
import { type Operator, type Run, withOuter } from '../run.js';
import { rowValues } from '../vectors.js';
import { Buckets, evaluateRange } from './buckets.js';
import { type FillGroup, FillGroups } from './groups.js';

/** How much wider each look back is than all before it, which bounds their number. */
const GROWTH = 4;

/**
 * Finds each group's last values before a fill's range. It seeks the latest row of the groups that
 * still lack one, aggregates the buckets there, and goes on from before those.
 */
export function compileHistory(
  history: FillHistory,
  keyCount: number,
  compiler: ExpressionCompiler,
): (groups: FillGroups, buckets: Buckets, run: Run) => Promise<void> {
  const { from, to, columns } = history;
  const [latest, aggregated] = [history.latest, history.groups].map((query) =>
    compiler.planner.query(query),
  );

  async function* rowsOf(
    query: Operator,
    range: readonly Value[],
    groups: FillGroups,
    run: Run,
  ): AsyncGenerator<[FillGroup, Value[]]> {
    for await (const batch of query(withOuter(run, [from, to], range))) {
      const found = groups.of(batch.columns.slice(0, keyCount), batch.rowCount);
      for (const [row, group] of found.entries())
        yield [group, rowValues(batch, row).slice(keyCount)];
    }
  }

  return async (groups, buckets, run) => {
    const { first, last } = await evaluateRange(history.start, compiler, run);
    if (first > last) return;
    let reach: Int64 = 0;
    for (let end = subtractInt64(first, 1); ;) {
      let newest: Int64 | null = null;
      for await (const [{ seeds }, [time]] of rowsOf(latest, [null, end], groups, run)) {
        const isWanted = time !== null && seeds.size < columns.length;
        if (isWanted && (newest === null || (time as Int64) > newest)) newest = time as Int64;
      }
      const start =
        newest === null || isInfinite(newest) ? null : buckets.of(subtractInt64(newest, reach));
      if (newest === null || start === null) return;

      for await (const [{ seeds }, [bucket, ...values]] of rowsOf(
        aggregated,
        [start, newest],
        groups,
        run,
      )) {
        for (const [i, value] of values.entries()) {
          const known = seeds.get(columns[i].slot);
          if (value !== null && (known === undefined || known.bucket < (bucket as Int64)))
            seeds.set(columns[i].slot, { bucket: bucket as Int64, value });
        }
      }
      reach = multiplyInt64(addInt64(subtractInt64(newest, start), 1), GROWTH);
      end = subtractInt64(start, 1);
    }
  };
}
