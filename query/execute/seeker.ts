import { type Batch, takeRows, valueAt } from '../../catalog/vector.js';
import type { RowSelection, ScanRequest } from '../../storage/store.js';
import type { Seek } from '../plan/series-steps.js';
import { outputOf } from '../plan/traversal.js';
import { type Evaluator, ExpressionCompiler } from './expressions.js';
import { PhysicalPlanner } from './physical-plan.js';
import { sortedRows } from './row-order.js';
import { MemoryShare, type Run } from './run.js';
import { presenceBounds, Selection } from './scan.js';
import { collect, concatBatches, rowsWhere } from './vectors.js';

export interface Probe {
  readonly row: number;
  readonly timeUs: number;
}

/** Some probes' rows, and the row that was found for each. */
export interface Match {
  readonly rows: readonly number[];
  readonly found: Batch;
}

/** Copying about this many rows costs what one more seek does. */
const ROWS_PER_SEEK = 256;
/** How many rows of all series one seek may take, unless it needs more to get past a single time. */
const MAX_SEEK_ROWS = 16_384;

/**
 * Finds the rows that are nearest to some times, among the series that one set of outer values
 * selects. Each seek takes a few rows more than it needs, which answer the probes that lie close by.
 */
export class Seeker {
  private readonly selection: Selection;
  private readonly condition: Evaluator;
  private readonly timeAt: number;
  /** Times are multiplied by this, so that the nearest row is always the greatest not above the probe. */
  private readonly sign: 1 | -1;
  /** How many series the last seek met. It only guides how many rows the next takes of each. */
  private seriesCount = Infinity;

  constructor(
    private readonly seek: Seek,
    planner: PhysicalPlanner,
  ) {
    const compiler = new ExpressionCompiler(outputOf(seek.scan), planner);
    this.selection = new Selection(seek.scan.table, seek.scan.pushdown, planner);
    this.condition = compiler.compile(seek.condition);
    this.timeAt = compiler.positionOf(seek.time);
    this.sign = seek.probe.comparison.startsWith('<') ? 1 : -1;
  }

  async find(probes: readonly Probe[], run: Run): Promise<Match[]> {
    const gap = this.seek.probe.comparison.endsWith('=') ? 0 : 1;
    const waiting = probes
      .map(({ row, timeUs }) => ({ row, limit: this.sign * timeUs - gap }))
      .sort((a, b) => a.limit - b.limit);
    const selection = await this.selection.rows(run);
    const matches: Match[] = [];
    let [from, least] = [Infinity, 1];
    while (waiting.length > 0) {
      from = Math.min(from, waiting[waiting.length - 1].limit);
      const useful =
        waiting.length === 1 ? 1 : Math.min(ROWS_PER_SEEK + 2 * waiting.length, MAX_SEEK_ROWS);
      const count = Math.max(least, Math.ceil(useful / this.seriesCount));
      const { batch, order, places } = await this.nearest(selection, from, count, run);
      const passing =
        batch === null ? [] : rowsWhere(await this.condition(batch, run), batch.rowCount);
      const passes = new Uint8Array(places.length);
      for (const row of passing) passes[row] = 1;

      const [rows, found]: number[][] = [[], []];
      for (const candidate of order) {
        while (passes[candidate] === 1 && places[candidate] <= (waiting.at(-1)?.limit ?? NaN)) {
          rows.push(waiting.pop()?.row ?? 0);
          found.push(candidate);
        }
      }
      if (batch !== null && rows.length > 0)
        matches.push({ rows, found: takeRows(batch, Int32Array.from(found)) });
      if (order.length < count) break;
      // More rows may share the last one's time, so the next seek starts there, and takes more.
      const reach = places[order[order.length - 1]];
      least =
        reach === from
          ? 2 * count
          : rows.length === 0
            ? Math.min(2 * count, Math.ceil(MAX_SEEK_ROWS / this.seriesCount))
            : 1;
      from = reach;
      if (run.pacer.due) await run.pacer.pause();
    }
    return matches;
  }

  /** `order` lists the `count` rows of the batch that are nearest to `from`, nearest first. */
  private async nearest(
    selection: RowSelection,
    from: number,
    count: number,
    run: Run,
  ): Promise<{ batch: Batch | null; order: Int32Array; places: Float64Array }> {
    const { sign, timeAt, seek } = this;
    const { startUs, endUs } = selection.range;
    const request: ScanRequest = {
      ...selection,
      range:
        sign > 0
          ? { startUs, endUs: Math.min(endUs, from) }
          : { startUs: Math.max(startUs, -from), endUs },
      columns: seek.scan.columns.map(({ definition }) => definition),
      bounds: presenceBounds(seek.scan),
      direction: sign > 0 ? 'backward' : 'forward',
      limitPerSeries: count,
      withLocator: false,
    };
    const memory = new MemoryShare(run.memory);
    const batches = await collect(run.snapshot.scan(request, run.pacer), memory, 2).finally(() =>
      memory.release(),
    );
    if (batches.length === 0)
      return { batch: null, order: new Int32Array(0), places: new Float64Array(0) };
    const batch = concatBatches(batches);
    this.seriesCount = Math.ceil(batch.rowCount / count);
    const places = new Float64Array(batch.rowCount);
    for (let row = 0; row < places.length; row++)
      places[row] = sign * (valueAt(batch.columns[timeAt], row) as number);
    const order = await sortedRows(places.length, (a, b) => places[b] - places[a], run.pacer);
    return { batch, order: order.subarray(0, count), places };
  }
}
