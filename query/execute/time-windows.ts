import { valueAt } from '../../catalog/vector.js';
import type { RowSelection, TimeRange } from '../../storage/store.js';
import type { Run } from './run.js';

/** The first count is in buckets of 51 days, and each closer look in ones 1,024 times narrower. */
const WIDEST_BUCKET_US = 2 ** 42;
const NARROWING = 1024;

/** Cuts a selection's range into windows of at most about `maxRows` rows, in order of time. */
export async function* timeWindows(
  selection: RowSelection,
  maxRows: number,
  descending: boolean,
  run: Run,
  widthUs = WIDEST_BUCKET_US,
): AsyncGenerator<TimeRange> {
  const { range } = selection;
  const buckets = [...(await countByBucket(selection, widthUs, run))];
  buckets.sort(([a], [b]) => (descending ? b - a : a - b));

  let window: TimeRange | null = null;
  let windowRows = 0;
  for (const [bucketUs, rowCount] of buckets) {
    const startUs = Math.max(bucketUs, range.startUs);
    const endUs = Math.min(bucketUs + widthUs - 1, range.endUs);
    if (window !== null && windowRows + rowCount > maxRows) {
      yield window;
      [window, windowRows] = [null, 0];
    }
    if (rowCount > maxRows && widthUs > 1) {
      const crowded = { ...selection, range: { startUs, endUs } };
      yield* timeWindows(crowded, maxRows, descending, run, Math.max(widthUs / NARROWING, 1));
      continue;
    }
    const soFar: TimeRange = window ?? { startUs, endUs };
    window = { startUs: Math.min(soFar.startUs, startUs), endUs: Math.max(soFar.endUs, endUs) };
    windowRows += rowCount;
  }
  if (window !== null) yield window;
}

async function countByBucket(
  selection: RowSelection,
  widthUs: number,
  run: Run,
): Promise<Map<number, number>> {
  const counts = new Map<number, number>();
  const partials = run.snapshot.aggregate(
    {
      ...selection,
      groupBy: [],
      buckets: { widthUs, originUs: 0 },
      aggregates: [{ kind: 'count', column: null }],
    },
    run.pacer,
  );
  for await (const { rowCount, columns } of partials) {
    for (let row = 0; row < rowCount; row++) {
      const [startUs, count] = columns.map((vector) => valueAt(vector, row) as number);
      counts.set(startUs, (counts.get(startUs) ?? 0) + count);
    }
  }
  return counts;
}
