import { Pacer } from '../../catalog/pacer.js';
import type { SydraError } from '../../catalog/errors.js';
import type { TableDefinition } from '../../catalog/table.js';
import { Serial } from '../embedded/serial.js';
import type { StoreState } from '../embedded/store-state.js';
import { WorkMeter } from '../embedded/work-meter.js';
import { closed, toStorageError } from '../files/framing.js';
import { fieldIdsOf, samplesIdOf } from '../row-key.js';
import type { SegmentInfo } from '../segment/segment-index.js';
import type { Reclaimed } from '../store.js';
import { chooseMerge, type CompactionGoal, type Merge } from './compaction-policy.js';
import { freedBy, totalOf, withMerged } from './segment-list.js';

/** A segment that could not be read is left out of merges for this long. */
const RETRY_UNREADABLE_MS = 10 * 60_000;

/** Merges segments, one rewrite at a time. */
export class Compactor {
  readonly meter = new WorkMeter();
  private readonly serial = new Serial();
  /** By segment name, which no two share: when to try it again. */
  private readonly unreadable = new Map<string, number>();
  private stopped = false;

  constructor(private readonly state: StoreState) {}

  /** Goes through every table. One that fails does not hold up the rest. */
  async compactAll(effort: CompactionGoal['effort']): Promise<void> {
    let failure: Error | undefined;
    const pacer = new Pacer();
    for (const storageId of Object.keys(this.state.manifest.tables)) {
      await this.compact(Number(storageId), effort).catch((error: Error) => (failure ??= error));
      if (pacer.due) await pacer.pause();
    }
    if (failure !== undefined) throw failure;
  }

  /** Leaves out the segments that flushes add meanwhile, so that it ends however fast they come. */
  async compact(storageId: number, effort: CompactionGoal['effort']): Promise<Reclaimed> {
    const { state, unreadable } = this;
    const nowMs = Date.now();
    const stored = (): readonly SegmentInfo[] => state.manifest.tables[storageId]?.segments ?? [];
    const isResting = ({ name }: SegmentInfo): boolean =>
      effort !== 'full' && (unreadable.get(name) ?? 0) > nowMs;
    const open = new Set(stored().flatMap((each) => (isResting(each) ? [] : each.name)));
    const goal: CompactionGoal = { nowMs, effort, isBarred: ({ name }) => !open.has(name) };
    const choose = (): { table: TableDefinition; merge: Merge } | null => {
      const table = this.stopped ? undefined : state.liveTable(storageId);
      const merge = table && chooseMerge(stored(), table.partitionWidthUs, goal);
      return table && merge ? { table, merge } : null;
    };

    const freed: Reclaimed[] = [];
    let failure: SydraError | undefined;
    while (choose() !== null) {
      await this.exclusively(async () => {
        const chosen = choose();
        if (chosen === null) return;
        const { table, merge } = chosen;
        try {
          const outputs = await this.meter.measure(() => this.rewrite(storageId, merge));
          for (const { name } of outputs) open.add(name);
          freed.push(freedBy(merge.inputs, outputs));
        } catch (error) {
          const cause = toStorageError(error, `compact table "${table.name}"`);
          const culprit = merge.inputs.find((each) =>
            cause.message.includes(state.segmentFile(storageId, each).path),
          );
          if (culprit === undefined) throw cause;
          failure ??= cause;
          open.delete(culprit.name);
          unreadable.set(culprit.name, nowMs + RETRY_UNREADABLE_MS);
        }
      });
    }
    if (failure !== undefined) throw failure;
    return totalOf(freed);
  }

  /** Whatever replaces or cuts segments takes its turn here. Flushes only add them. */
  exclusively<T>(task: () => Promise<T>): Promise<T> {
    return this.serial.run(() => {
      if (this.stopped) throw closed();
      return task();
    });
  }

  /** Starts no further rewrite, and resolves when the one under way has ended. */
  stop(): Promise<void> {
    this.stopped = true;
    return this.serial.drained();
  }

  private async rewrite(storageId: number, { inputs, keepDeleted }: Merge): Promise<SegmentInfo[]> {
    const { state } = this;
    // The manifest's columns, since a power cut may yet undo a later DROP COLUMN.
    const definition = state.manifest.tables[storageId]?.definition;
    if (definition === undefined) return [];
    const fieldIds = fieldIdsOf(definition);
    const hasSamples = inputs.some((each) => each.hasSamples);
    const written = await state.environment.jobs.run('rewrite', {
      sources: {
        segments: inputs.map((segment) => state.segmentFile(storageId, segment)),
        memtables: [],
        fieldIds: hasSamples ? [...fieldIds, ...fieldIds.map(samplesIdOf)] : fieldIds,
        keepDeleted,
      },
      series: state.storage(definition).series.end,
      range: {
        startUs: Math.min(...inputs.map((each) => each.minUs)),
        endUs: Math.max(...inputs.map((each) => each.maxUs)),
      },
      partitionWidthUs: null,
      folder: state.environment.layout.tableFolder(storageId),
      fileNumber: state.takeFileNumber(),
    });
    const granularityUs = Math.min(...inputs.map((each) => each.granularityUs ?? 0));
    const outputs = written.map((each) => ({
      ...each,
      ...(granularityUs > 0 && { granularityUs }),
    }));
    const losesRows = inputs.some((each) => each.deletionCount ?? each.fileMinUs !== undefined);
    await state.changeTable(storageId, outputs, (stored) => ({
      ...stored,
      segments: withMerged(stored.segments, inputs, outputs),
      ...(losesRows && { mayHaveEmptySeries: true }),
    }));
    if (losesRows) state.noteLostRows(storageId);
    state.environment.log.debug({ table: definition.name, segments: inputs.length }, 'compacted');
    return outputs;
  }
}
