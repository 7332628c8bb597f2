import type { Column } from '../column.js';
import type { FileSystem } from '../files/file-system.js';
import { bucketStart } from '../read/buckets.js';
import { newReadCounters } from '../read/read-counters.js';
import { firstRowAt, type Rows } from '../read/rows.js';
import { SeriesReader, type TableSources } from '../read/series-reader.js';
import { SegmentFiles } from '../segment/segment-files.js';
import { lowerBound } from '../segment/segment-index.js';
import type { Bucketing, ReadCounters, TimeRange } from '../store.js';
import { type FieldPlan, FieldTotals, type Runs, type Totals } from './field-totals.js';

/** A job stops at this many slots and says where to go on, which bounds its memory. */
const MAX_SLOTS = 32_768;

export interface ResumePoint {
  /** A position in the job's `series`. */
  readonly position: number;
  readonly startUs: number;
}

export interface AggregateJob {
  readonly sources: TableSources;
  /** For each of the sources' fields. */
  readonly fields: readonly FieldPlan[];
  readonly series: Int32Array;
  /** For each of `series`, a number that it shares with the others of its group. */
  readonly groups: Int32Array;
  readonly range: TimeRange;
  readonly buckets: Bucketing | null;
  readonly from: ResumePoint;
  /** In shared memory: once its element is not 0, nobody wants the result. */
  readonly abandoned: Int32Array | null;
}

/** A slot is one bucket of one group. */
export interface AggregateResult {
  /** For each slot, one of its group's series. */
  readonly series: Int32Array;
  readonly bucketStartsUs: Float64Array;
  readonly rowCounts: Float64Array;
  readonly fields: readonly Totals[];
  readonly resume: ResumePoint | null;
  readonly counters: ReadCounters;
}

export function runAggregateJob(job: AggregateJob, files: FileSystem): AggregateResult {
  const segments = new SegmentFiles(files);
  try {
    return aggregateSeries(job, segments);
  } finally {
    segments.closeAll();
  }
}

export function aggregateSeries(job: AggregateJob, segments: SegmentFiles): AggregateResult {
  const { series, groups, range, from, abandoned } = job;
  const slots = new Slots(job.fields, job.buckets);
  const reader = new SeriesReader(segments, job.sources, slots.counters);
  for (let position = from.position; position < series.length; position++) {
    const startUs = position === from.position ? from.startUs : range.startUs;
    reader.seek(series[position], { startUs, endUs: range.endUs });
    for (let rows = reader.next(); rows !== null; rows = reader.next()) {
      if (abandoned !== null && Atomics.load(abandoned, 0) !== 0) return slots.result(null);
      const stoppedAtUs = slots.add(series[position], groups[position], rows);
      if (stoppedAtUs === null) continue;
      // The job that goes on from here counts the rest of these rows.
      const stop = lowerBound(rows.time().values, stoppedAtUs, rows.start, rows.end);
      slots.counters.rowsScanned -= rows.end - stop;
      return slots.result({ position, startUs: stoppedAtUs });
    }
  }
  return slots.result(null);
}

class Slots {
  readonly counters = newReadCounters();
  private readonly totals: FieldTotals[];
  private capacity = 0;
  private readonly series: number[] = [];
  private readonly groups: number[] = [];
  private readonly startsUs: number[] = [];
  private readonly rowCounts: number[] = [];
  private readonly byGroup = new Map<number, Map<number, number>>();
  /** How many slots are in `byGroup`. It is filled in only when a group has a second series. */
  private indexedCount = 0;
  private lastSlot = -1;
  private lastGroup = -1;
  /** The series that was the first of `lastGroup`, the highest so far. */
  private founder = -1;

  private readonly runs: Runs = { slots: [], ends: [], count: 0 };
  private lastRunRows = 1;

  constructor(
    fields: readonly FieldPlan[],
    private readonly buckets: Bucketing | null,
  ) {
    this.totals = fields.map((plan) => new FieldTotals(plan));
  }

  /** Returns `null`, or the time of the first row for which no slot was left. */
  add(series: number, group: number, rows: Rows): number | null {
    const stoppedAtUs = this.cutIntoRuns(series, group, rows);
    const oneBlockInOneSlot = rows.whole && this.runs.count === 1 && stoppedAtUs === null;
    for (let field = 0; field < this.totals.length; field++) {
      const totals = this.totals[field];
      const statistics = oneBlockInOneSlot ? rows.statistics(field) : null;
      if (statistics !== null && totals.addStatistics(this.runs.slots[0], statistics)) continue;
      const packed = rows.packed?.(field);
      if (packed && totals.addPacked(packed, rows.start, this.runs)) continue;
      const column = rows.field(field);
      if (column !== null) this.addRuns(totals, column, rows.start);
    }
    return stoppedAtUs;
  }

  result(resume: ResumePoint | null): AggregateResult {
    return {
      series: Int32Array.from(this.series),
      bucketStartsUs: Float64Array.from(this.startsUs),
      rowCounts: Float64Array.from(this.rowCounts),
      fields: this.totals,
      resume,
      counters: this.counters,
    };
  }

  private cutIntoRuns(series: number, group: number, rows: Rows): number | null {
    const { buckets } = this;
    const { end } = rows;
    const spacing = buckets && rows.spacing?.();
    const times = buckets === null || spacing ? null : rows.time().values;
    let startUs = 0;
    let endUs = -Infinity;
    this.runs.count = 0;
    for (let start = rows.start, row = start; start < end; start = row) {
      if (buckets === null) {
        row = end;
      } else {
        const { widthUs, originUs } = buckets;
        const timeUs = spacing ? spacing.first + row * spacing.step : (times?.[row] ?? 0);
        startUs = timeUs < endUs + widthUs ? endUs : bucketStart(timeUs, widthUs, originUs);
        endUs = startUs + widthUs;
        row =
          times === null
            ? firstRowAt(rows, endUs, row + 1)
            : this.endOfBucket(times, endUs, row, end);
      }
      const slot = this.slotOf(series, group, startUs);
      if (slot === MAX_SLOTS) return rows.time().values[start];
      this.rowCounts[slot] += row - start;
      this.runs.slots[this.runs.count] = slot;
      this.runs.ends[this.runs.count++] = row;
    }
    return null;
  }

  private endOfBucket(times: Float64Array, endUs: number, start: number, end: number): number {
    if (times[end - 1] < endUs) return end;
    // Rows that are about evenly spaced fill each bucket alike.
    const guess = Math.min(start + this.lastRunRows, end - 1);
    if (times[guess - 1] < endUs && times[guess] >= endUs) return guess;
    const found = lowerBound(times, endUs, start + 1, end);
    this.lastRunRows = found - start;
    return found;
  }

  private slotOf(series: number, group: number, startUs: number): number {
    // The series of a group mostly visit the same buckets in the same order.
    const next = this.lastSlot + 1;
    if (next < this.groups.length && this.startsUs[next] === startUs) {
      if (this.groups[next] === group) return (this.lastSlot = next);
    }
    if (group > this.lastGroup) [this.lastGroup, this.founder] = [group, series];
    const slot =
      series === this.founder ? this.lastSlotIf(series, startUs) : this.find(group, startUs);
    return (this.lastSlot = slot ?? this.addSlot(series, group, startUs));
  }

  /** A series comes to its buckets in order, so of its own slots only the last can come again. */
  private lastSlotIf(series: number, startUs: number): number | undefined {
    const last = this.series.length - 1;
    return last >= 0 && this.series[last] === series && this.startsUs[last] === startUs
      ? last
      : undefined;
  }

  private find(group: number, startUs: number): number | undefined {
    const { byGroup, groups } = this;
    for (let slot = this.indexedCount; slot < groups.length; slot++) {
      let slots = byGroup.get(groups[slot]);
      if (slots === undefined) byGroup.set(groups[slot], (slots = new Map<number, number>()));
      slots.set(this.startsUs[slot], slot);
    }
    this.indexedCount = groups.length;
    return byGroup.get(group)?.get(startUs);
  }

  private addSlot(series: number, group: number, startUs: number): number {
    const slot = this.groups.length;
    if (slot === MAX_SLOTS) return slot;
    this.series.push(series);
    this.groups.push(group);
    this.startsUs.push(startUs);
    this.rowCounts.push(0);
    if (slot === this.capacity) {
      this.capacity = Math.max(128, 4 * this.capacity);
      for (const totals of this.totals) totals.reserve(this.capacity);
    }
    return slot;
  }

  private addRuns(totals: FieldTotals, column: Column, start: number): void {
    const { nulls } = column;
    for (let run = 0; run < this.runs.count; run++) {
      const slot = this.runs.slots[run];
      const end = this.runs.ends[run];
      while (start < end) {
        let stop = nulls === null ? end : start;
        while (stop < end && nulls?.[stop] === 0) stop++;
        if (stop > start) totals.addRun(slot, column, start, stop);
        start = Math.min(stop + 1, end);
      }
    }
  }
}
