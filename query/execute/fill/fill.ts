import { compareInt64 } from '../../../catalog/types/int64.js';
import type { Int64, Value } from '../../../catalog/types/sql-type.js';
import {
  type Batch,
  BATCH_ROWS,
  takeVector,
  valueAt,
  type Vector,
} from '../../../catalog/vector.js';
import type { PlanOf } from '../../plan/plan.js';
import type { Fill } from '../../plan/series-steps.js';
import { outputOf } from '../../plan/traversal.js';
import { evaluateAll, ExpressionCompiler } from '../expressions.js';
import { MemoryShare, type Operator, type Run } from '../run.js';
import { batchOfRows, concatBatches, nullColumns, sizeOfBatch, vectorOf } from '../vectors.js';
import { Buckets, evaluateRange } from './buckets.js';
import { fillerFor } from './gap-values.js';
import { type FillGroup, FillGroups } from './groups.js';
import { compileHistory } from './history.js';

/** Holds the groups that have rows, and makes the rest only as they are taken. */
export function fillOperator(
  plan: PlanOf<'fill'>,
  input: Operator,
  compiler: ExpressionCompiler,
): Operator {
  const width = outputOf(plan.input).length;
  const [bucketAt, ...keysAt] = [plan.bucket, ...plan.keys].map((column) =>
    compiler.positionOf(column),
  );
  const values = compiler.compileAll(plan.calls.map(({ value }) => value));
  const seeds = plan.calls.map(({ seed }) => seed && compiler.compile(seed));
  const findSeeds = plan.history && compileHistory(plan.history, plan.keys.length, compiler);

  /** A group's row for a bucket that it lacks. */
  function gapRow({ keys }: FillGroup): Batch {
    const columns = nullColumns(width);
    keysAt.forEach((at, i) => (columns[at] = { kind: 'constant', value: keys[i] }));
    return { rowCount: 1, columns };
  }

  async function seedsOf(group: FillGroup, run: Run): Promise<Value[]> {
    const found: Value[] = [];
    for (const [i, seed] of seeds.entries())
      found.push(
        seed
          ? valueAt(await seed(gapRow(group), run), 0)
          : (group.seeds.get(plan.calls[i].column.slot)?.value ?? null),
      );
    return found;
  }

  return async function* (run) {
    const memory = new MemoryShare(run.memory);
    try {
      const buckets = await Buckets.open(plan, compiler, run);
      const starts = await buckets.within(
        await evaluateRange(plan.range, compiler, run),
        run.pacer,
      );
      memory.grow(16 * starts.length);
      const groups = new FillGroups(plan.keys, memory);
      const held: Batch[] = [];
      let rowCount = 0;
      for await (const batch of input(run)) {
        for (const group of groups.of(
          keysAt.map((at) => batch.columns[at]),
          batch.rowCount,
        ))
          group.rows.push(rowCount++);
        held.push({
          ...batch,
          columns: [...batch.columns, ...(await evaluateAll(values, batch, run))],
        });
        memory.grow(3 * sizeOfBatch(held[held.length - 1]));
      }
      await findSeeds?.(groups, buckets, run);

      // Gaps take their aggregates from a last row, of NULLs.
      held.push(
        batchOfRows([Array<Value>(width + values.length).fill(null)], width + values.length),
      );
      const output = new FilledRows(plan, concatBatches(held.splice(0)), bucketAt, keysAt);
      for (const group of groups.all) {
        if (group.rows.length + group.seeds.size === 0 && keysAt.length > 0) continue;
        for (const batch of output.add(group, starts, await seedsOf(group, run))) {
          yield batch;
          if (run.pacer.due) await run.pacer.pause();
        }
      }
      yield* output.finish();
    } finally {
      memory.release();
    }
  };
}

/** Merges each group's rows with the buckets that it lacks, into batches. */
class FilledRows {
  private sources: number[] = [];
  private groups: FillGroup[] = [];
  private buckets: Value[] = [];
  private filled: Value[][];

  /** `known` has the input's columns, then each call's argument. */
  constructor(
    private readonly plan: Fill,
    private readonly known: Batch,
    private readonly bucketAt: number,
    private readonly keysAt: readonly number[],
  ) {
    this.filled = plan.calls.map(() => []);
  }

  *add(group: FillGroup, starts: readonly Int64[], seeds: readonly Value[]): Generator<Batch> {
    const { known, plan } = this;
    const bucketOf = (row: number): Int64 | null =>
      valueAt(known.columns[this.bucketAt], row) as Int64 | null;
    const place = (row: number): Int64 => bucketOf(row) ?? Infinity;
    const rows = group.rows.sort((a, b) => compareInt64(place(a), place(b)));
    const buckets = rows.map(place);
    const fillers = plan.calls.map((call, i) => {
      const vector = known.columns[known.columns.length - plan.calls.length + i];
      return fillerFor(call, {
        buckets,
        values: rows.map((row) => valueAt(vector, row)),
        seed: seeds[i],
      });
    });

    for (let next = 0, wanted = 0; next < rows.length || wanted < starts.length;) {
      const isKnown =
        next < rows.length && (wanted === starts.length || buckets[next] <= starts[wanted]);
      const bucket = isKnown ? buckets[next] : starts[wanted];
      for (let i = 0; i < fillers.length; i++)
        this.filled[i].push(fillers[i](bucket, next, isKnown));
      this.buckets.push(isKnown ? bucketOf(rows[next]) : bucket);
      this.groups.push(group);
      if (bucket === starts[wanted]) wanted++;
      if (this.sources.push(isKnown ? rows[next++] : known.rowCount - 1) === BATCH_ROWS)
        yield* this.finish();
    }
  }

  *finish(): Generator<Batch> {
    const { sources, groups, buckets, filled, known, plan } = this;
    if (sources.length === 0) return;
    [this.sources, this.groups, this.buckets, this.filled] = [[], [], [], plan.calls.map(() => [])];
    const rows = Int32Array.from(sources);
    const own = known.columns
      .slice(0, known.columns.length - plan.calls.length)
      .map((vector, at): Vector => {
        const key = this.keysAt.indexOf(at);
        if (key >= 0) return repeating(groups, ({ keys }) => keys[key]);
        return at === this.bucketAt ? vectorOf(buckets) : takeVector(vector, rows);
      });
    yield { rowCount: rows.length, columns: [...own, ...filled.map(vectorOf)] };
  }
}

/** A vector with one entry for each run of the same item. */
function repeating<T>(items: readonly T[], valueOf: (item: T) => Value): Vector {
  const dictionary: Value[] = [];
  const codes = Int32Array.from(
    items,
    (item, row) =>
      (row > 0 && item === items[row - 1] ? dictionary.length : dictionary.push(valueOf(item))) - 1,
  );
  return { kind: 'coded', codes, dictionary };
}
