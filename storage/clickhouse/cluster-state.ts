import type { TableDefinition } from '../../catalog/table.js';
import type { Log } from '../log.js';
import { retentionOf, type RetentionSettings } from '../retention/policy.js';
import type { Cluster } from './cluster/cluster.js';
import { SharedDefinitions } from './definitions/shared-definitions.js';
import { SeriesDirectory } from './series-directory.js';

/** What one server holds of the cluster. All of it can be read again from ClickHouse. */
export class ClusterState {
  readonly definitions: SharedDefinitions;
  /** By storage id. */
  readonly directories = new Map<number, SeriesDirectory>();

  constructor(
    readonly cluster: Cluster,
    readonly retention: RetentionSettings,
    readonly log: Log,
  ) {
    this.definitions = new SharedDefinitions(cluster);
  }

  directory({ storageId }: TableDefinition): SeriesDirectory {
    let directory = this.directories.get(storageId);
    if (directory === undefined)
      this.directories.set(storageId, (directory = new SeriesDirectory(this.cluster, storageId)));
    return directory;
  }

  /** Rows expire by the clock alone, so servers need not tell each other. */
  hiddenBeforeUs(table: TableDefinition, nowUs: number): number {
    return nowUs - (retentionOf(table, this.retention)?.durationUs ?? Infinity);
  }
}
