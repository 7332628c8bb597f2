import type { SydraError } from '../../catalog/errors.js';
import { toStorageError } from '../files/framing.js';
import { bucketStart } from '../read/buckets.js';
import { fieldIdsOf } from '../row-key.js';
import type { SegmentInfo } from '../segment/segment-index.js';
import { chooseSegments, type CompactionGoal } from './compaction-policy.js';
import { type Manifest, type ManifestTable, manifestTables } from './manifest.js';
import { Serial } from './serial.js';
import type { StoreState } from './store-state.js';
import { WorkMeter } from './work-meter.js';

/** Merges segments and drops expired rows, one rewrite at a time. */
export class Compactor {
  readonly meter = new WorkMeter();
  private readonly serial = new Serial();
  private stopped = false;

  constructor(private readonly state: StoreState) {}

  get idle(): boolean {
    return this.serial.idle;
  }

  /** Goes through every table. One that fails does not hold up the rest. */
  compact(full: boolean): Promise<void> {
    return this.serial.run(async () => {
      let failure: SydraError | undefined;
      for (const table of manifestTables(this.state.manifest)) {
        try {
          await this.compactTable(table, full);
        } catch (error) {
          failure ??= toStorageError(error, `compact table "${table.definition.name}"`);
        }
      }
      await this.state.removalsDone();
      if (failure !== undefined) throw failure;
    });
  }

  /** Starts no further rewrite, and resolves when the one under way has ended. */
  stop(): Promise<void> {
    this.stopped = true;
    return this.serial.drained();
  }

  /** Leaves out the segments that flushes add meanwhile, so that it ends however fast they come. */
  private async compactTable(table: ManifestTable, full: boolean): Promise<void> {
    const { storageId: id, name } = table.definition;
    const goal: CompactionGoal = {
      nowMs: Date.now(),
      keepFromUs: this.state.keepFromUs(table.definition),
      full,
    };
    while (!this.stopped && this.state.isSound(id)) {
      const inputs = chooseSegments(table, goal);
      if (inputs.length === 0) return;
      const outputs = await this.meter.measure(() => this.rewrite(table, inputs, goal.keepFromUs));
      const change = (current: Manifest): Manifest => {
        // The table may have been dropped meanwhile.
        const stored = current.tables[id];
        return {
          ...current,
          tables: {
            ...current.tables,
            ...(stored && { [id]: withReplaced(stored, inputs, outputs) }),
          },
        };
      };
      await this.state.commit(change, () => {
        for (const input of inputs) this.state.retireSegment(id, input);
      });
      table = withReplaced(table, inputs, outputs);
      this.state.environment.log.debug({ table: name, segments: inputs.length }, 'compacted');
    }
  }

  private async rewrite(
    { definition, segments }: ManifestTable,
    inputs: readonly SegmentInfo[],
    keepFromUs: number,
  ): Promise<SegmentInfo[]> {
    const { state } = this;
    const minUs = inputs.reduce((min, segment) => Math.min(min, segment.minUs), Infinity);
    const endUs = inputs.reduce((max, segment) => Math.max(max, segment.maxUs), -Infinity);
    if (endUs < keepFromUs) return [];
    const partitionOf = (segment: SegmentInfo): number =>
      bucketStart(segment.minUs, definition.partitionWidthUs);
    return state.environment.jobs.run('rewrite', {
      sources: {
        segments: inputs.map((segment) => state.segmentFile(definition.storageId, segment)),
        memtables: [],
        fieldIds: fieldIdsOf(definition),
        keepDeleted:
          segments.find((each) => partitionOf(each) === partitionOf(inputs[0])) !== inputs[0],
      },
      series: state.storage(definition).series.count,
      range: { startUs: Math.max(minUs, keepFromUs), endUs },
      partitionWidthUs: definition.partitionWidthUs,
      folder: state.environment.layout.tableFolder(definition.storageId),
      fileNumber: state.takeFileNumber(),
    });
  }
}

function withReplaced(
  table: ManifestTable,
  inputs: readonly SegmentInfo[],
  outputs: readonly SegmentInfo[],
): ManifestTable {
  const replaced = new Set(inputs);
  const segments = table.segments.flatMap((segment) => {
    if (segment === inputs[0]) return outputs;
    return replaced.has(segment) ? [] : [segment];
  });
  return { ...table, segments };
}
