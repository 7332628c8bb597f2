import { SqlState, SydraError } from '../../../catalog/errors.js';
import type { TableSize } from '../../../catalog/relation.js';
import { DEFAULT_DATABASE, type TableDefinition } from '../../../catalog/table.js';
import { Schema } from '../../embedded/schema.js';
import type { SchemaChange } from '../../wal/operations.js';
import type { Cluster } from '../cluster/cluster.js';
import { CLUSTER_LIMITS } from '../limits.js';
import { ChangeLog } from './change-log.js';
import { Lease } from './leases.js';
import { type SequenceChange, SharedSequences } from './sequences.js';

const FORMAT_VERSION = 1;
/** Ids and row numbers start far above an embedded store's, so that a migration can keep those. */
const FIRST_ID = 2 ** 30;
const FIRST_ROW_NUMBER = 2 ** 44;

export type SharedChange =
  | SchemaChange
  | SequenceChange
  | { readonly kind: 'format'; readonly version: number; readonly layout: string }
  | { readonly kind: 'lease'; readonly of: 'ids' | 'rowNumbers' }
  /** Ingest takes the ids of what it makes in the same entry. */
  | { readonly kind: 'ids'; readonly nextId: number }
  /** Tables that were filled from an embedded store, and that store's change mark. */
  | { readonly kind: 'migration'; readonly source: string; readonly mark: number };

/** All that the servers share besides rows and series, as this one last read it. */
export class SharedDefinitions {
  readonly log: ChangeLog<SharedChange>;
  readonly schema: Schema;
  readonly sequences = new SharedSequences();
  readonly ids = new Lease('ids', FIRST_ID + 1, CLUSTER_LIMITS.leasedIds);
  readonly rowNumbers = new Lease('row numbers', FIRST_ROW_NUMBER, CLUSTER_LIMITS.leasedRowNumbers);
  /** By storage id, as ClickHouse last reported them. */
  sizes = new Map<number, TableSize & { readonly partCount: number }>();
  /** When this server learnt that a storage id's table was dropped or truncated. */
  readonly retiredAtMs = new Map<number, number>();
  migration: { readonly source: string; readonly mark: number } | undefined;
  private isFormatted = false;

  constructor(private readonly cluster: Cluster) {
    this.log = new ChangeLog(cluster, (change, isOwn) => this.apply(change, isOwn));
    this.schema = new Schema({
      sizeOf: ({ storageId }) => this.sizes.get(storageId) ?? { rowCount: 0, sizeBytes: 0 },
      sequenceValue: (id) => this.sequences.lastValue(id),
    });
  }

  get tables(): TableDefinition[] {
    return this.schema
      .allRelations()
      .flatMap(({ definition }) => (definition.kind === 'table' ? [definition] : []));
  }

  /** Reads the log, starts it if it is empty, and takes this server's first numbers. */
  open(): Promise<void> {
    const first: SharedChange[] = [
      { kind: 'format', version: FORMAT_VERSION, layout: this.cluster.layout },
      { kind: 'database', definition: { id: FIRST_ID, name: DEFAULT_DATABASE } },
    ];
    return this.log.append(() => [...(this.isFormatted ? [] : first), ...this.neededLeases()]);
  }

  /** Reads what others have changed, and takes more numbers if few are left. */
  keepUp(): Promise<void> {
    return this.log.append(() => this.neededLeases());
  }

  private neededLeases(): SharedChange[] {
    return (['ids', 'rowNumbers'] as const)
      .filter((of) => this[of].isLow)
      .map((of) => ({ kind: 'lease', of }));
  }

  private apply(change: SharedChange, isOwn: boolean): void {
    switch (change.kind) {
      case 'format':
        return this.checkFormat(change.version, change.layout);
      case 'lease':
        return this[change.of].grant(isOwn);
      case 'ids':
        this.ids.unleased = change.nextId;
        return;
      case 'migration':
        this.migration = change;
        return;
      case 'reserve':
      case 'restart':
        return this.sequences.apply(change, isOwn);
      default:
        for (const old of this.schema.apply(change)) {
          if (old.kind === 'table') this.retiredAtMs.set(old.storageId, Date.now());
        }
        if (change.kind === 'relation' && change.definition.kind === 'table')
          this.retiredAtMs.delete(change.definition.storageId);
    }
  }

  private checkFormat(version: number, layout: string): void {
    const { options, layout: present } = this.cluster;
    const refuse = (reason: string): SydraError =>
      new SydraError(
        SqlState.objectNotInPrerequisiteState,
        `ClickHouse's database "${options.database}" ${reason}`,
      );
    if (version > FORMAT_VERSION)
      throw refuse(`has format ${version}, and this release reads up to ${FORMAT_VERSION}`);
    if (layout !== present)
      throw refuse(
        `was made for shards of (${layout}), but the cluster now has (${present}); series can't move between shards`,
      );
    this.isFormatted = true;
  }
}
