import { type ColumnDefinition, columnType, type TableDefinition } from '../../catalog/table.js';
import { RangeSet } from '../changes/range-set.js';
import type { Compactor } from '../compaction/compactor.js';
import { cutBefore, freedBy, inOrder, totalOf } from '../compaction/segment-list.js';
import type { Flusher } from '../embedded/flusher.js';
import type { StoreState } from '../embedded/store-state.js';
import { ACTION_ID, fieldIdsOf, samplesIdOf } from '../row-key.js';
import type { SegmentInfo } from '../segment/segment-index.js';
import type { Downsampled, Reclaimed } from '../store.js';
import type { Wal } from '../wal/wal.js';
import type { DownsampleResult } from './downsample-job.js';
import type { FoldPlan } from './folds.js';
import { nextStep, type Step, type Tier, tiersAt } from './tiers.js';

/** After this long a run starts no further step, so that other jobs get their turn. */
const RUN_MS = 20_000;

const MEANS = new Map<string, FoldPlan['kind']>([
  ['int2', 'integer'],
  ['int4', 'integer'],
  ['int8', 'integer'],
  ['float4', 'float4'],
  ['float8', 'float8'],
  ['numeric', 'numeric'],
]);

export interface StoreParts {
  readonly state: StoreState;
  readonly wal: Wal;
  readonly flusher: Flusher;
  readonly compactor: Compactor;
}

/** A step's work is thrown away, since a writer has changed what it read or may yet do so. */
class Overtaken extends Error {}

/**
 * One run of downsampling on a table. Each step writes buckets as new segments, and in one change of
 * the manifest lists those and cuts the rows that they stand for off the old ones.
 *
 * A row that is inserted meanwhile is a late arrival, for the next run. An update or a delete names
 * a row that is about to go, so the step gives way to it.
 */
export class Downsampler {
  /** The times of the rows that have been updated or deleted since the run began. */
  private readonly disturbed = new RangeSet();
  private readonly storageId: number;
  /** A run flushes for the policy that it begins with, and ends if that changes. */
  private readonly policy: TableDefinition['downsampling'];

  constructor(
    private readonly parts: StoreParts,
    private readonly original: TableDefinition,
    private readonly nowUs: number,
  ) {
    this.storageId = original.storageId;
    this.policy = this.table()?.downsampling;
  }

  async run(): Promise<Downsampled> {
    const { state, flusher, compactor } = this.parts;
    const deadlineMs = performance.now() + RUN_MS;
    const stopObserving = state.observe((storageId, { fields, time, rowCount }) => {
      if (storageId === this.storageId && fields.has(ACTION_ID)) {
        this.disturbed.addTimes(time.values, rowCount);
      }
    });
    const done: Reclaimed[] = [];
    try {
      const cutoffUs = Math.max(...this.tiers().map((tier) => tier.cutoffUs));
      const hasOldRows = state.bufferedRows(this.storageId).some(({ minUs }) => minUs < cutoffUs);
      if (hasOldRows) await flusher.flush();
      while (this.plan() !== null && performance.now() < deadlineMs) {
        done.push(await compactor.exclusively(() => this.step()));
      }
      const { sizeBytes } = await compactor.compact(this.storageId, 'cut');
      const total = totalOf([...done, { rowCount: 0, sizeBytes }]);
      return { ...total, unfinished: this.plan() === null ? null : 'time' };
    } catch (error) {
      if (error instanceof Overtaken) return { ...totalOf(done), unfinished: 'writer' };
      throw error;
    } finally {
      stopObserving();
    }
  }

  /** As it is now, unless it has been dropped or truncated. */
  private table(): TableDefinition | undefined {
    const table = this.parts.state.schema.relationById(this.original.id);
    return table?.kind === 'table' && table.storageId === this.storageId ? table : undefined;
  }

  /** Leaves out those whose rows retention has already taken. */
  private tiers(): Tier[] {
    const { state } = this.parts;
    const table = this.table();
    if (table === undefined || table.downsampling !== this.policy) return [];
    return tiersAt(table, this.nowUs).filter((tier) => tier.cutoffUs > state.hiddenBeforeUs(table));
  }

  private plan(): { table: TableDefinition; step: Step } | null {
    const { state } = this.parts;
    const table = this.table();
    const segments = state.manifest.tables[this.storageId]?.segments ?? [];
    const step = table && nextStep(segments, this.tiers(), table.partitionWidthUs);
    return table && step ? { table, step } : null;
  }

  private async step(): Promise<Reclaimed> {
    const planned = this.plan();
    if (planned === null) return { rowCount: 0, sizeBytes: 0 };
    const { table, step } = planned;
    this.giveWay(table, step);
    // The policy and the columns must be as durable as what is done by them.
    await this.parts.wal.sync();
    const { segments, rowCount } = await this.write(table, step);
    const outputs = segments.map((each) => ({ ...each, granularityUs: step.granularityUs }));
    return { rowCount, sizeBytes: await this.commit(table, step, outputs) };
  }

  private giveWay(table: TableDefinition, { buckets }: Step): void {
    const { state } = this.parts;
    if (
      this.disturbed.overlaps(buckets) ||
      this.table()?.revision !== table.revision ||
      [...state.openChanges].some((list) => list.reliesOn(this.storageId, buckets))
    ) {
      throw new Overtaken();
    }
  }

  private write(table: TableDefinition, step: Step): Promise<DownsampleResult> {
    const { state } = this.parts;
    const fieldIds = fieldIdsOf(table);
    return state.environment.jobs.run('downsample', {
      sources: {
        segments: step.inputs.map((segment) => state.segmentFile(this.storageId, segment)),
        memtables: [],
        fieldIds: [...fieldIds, ...fieldIds.map(samplesIdOf)],
      },
      folds: table.columns.filter(({ id }) => fieldIds.includes(id)).map(foldOf),
      granularityUs: step.granularityUs,
      startUs: step.buckets.startUs,
      series: state.storage(table).series.end,
      range: step.range,
      partitionWidthUs: table.partitionWidthUs,
      folder: state.environment.layout.tableFolder(this.storageId),
      fileNumber: state.takeFileNumber(),
    });
  }

  /** Returns the bytes that it has freed. */
  private async commit(
    table: TableDefinition,
    step: Step,
    outputs: readonly SegmentInfo[],
  ): Promise<number> {
    const { state } = this.parts;
    const storage = state.storage(table);
    const { startUs, endUs } = step.buckets;
    const inputs = new Set(step.inputs);
    let freedBytes = 0;
    const committed = state.changeTable(
      this.storageId,
      outputs,
      (stored) => {
        this.giveWay(table, step);
        storage.fence = committed.catch(() => undefined).finally(() => (storage.fence = null));
        const rest = stored.segments.flatMap((each) =>
          inputs.has(each) ? cutBefore(each, endUs + 1) : [each],
        );
        const segments = inOrder([...outputs, ...rest]);
        freedBytes = freedBy(stored.segments, segments).sizeBytes;
        return { ...stored, segments, changes: storage.changes.toStored([startUs, endUs]) };
      },
      step.buckets,
    );
    await committed;
    if (step.inputs.some((each) => each.deletionCount)) state.noteLostRows(this.storageId);
    return freedBytes;
  }
}

/** A number is a gauge unless it is known to be a counter. */
function foldOf(column: ColumnDefinition): FoldPlan {
  const mean = column.metric?.kind === 'counter' ? undefined : MEANS.get(columnType(column).name);
  return { kind: mean ?? 'last', typeModifier: column.typeModifier };
}
