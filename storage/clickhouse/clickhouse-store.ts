import { SqlState, SydraError, unsupported } from '../../catalog/errors.js';
import type { Definitions } from '../../catalog/relation.js';
import type { TableDefinition } from '../../catalog/table.js';
import { committedRows } from '../embedded/write-watchers.js';
import { closed } from '../files/framing.js';
import type { Log } from '../log.js';
import { isDeletion } from '../memtable/table-memtable.js';
import { KEEP_ALL, retentionOf, type RetentionSettings } from '../retention/policy.js';
import type {
  CommittedRows,
  Reclaimed,
  Retention,
  SeriesList,
  Snapshot,
  Store,
  StoreStatistics,
  Transaction,
  Write,
} from '../store.js';
import { ClusterState } from './cluster-state.js';
import { Cluster, type ClusterOptions } from './cluster/cluster.js';
import { Poller } from './poller.js';
import { ClickHouseSnapshot } from './read/snapshot.js';
import { dropPartitions, mergeParts } from './reclaim.js';
import { RecentCommits } from './transaction/recent-commits.js';
import { ClickHouseTransaction, type Committer, DOWNSAMPLING } from './transaction/transaction.js';
import { admitWrite } from './write/ingest.js';
import { RowWriter, type TableRows } from './write/row-writer.js';

export interface ClickHouseStoreOptions extends ClusterOptions {
  readonly retention?: RetentionSettings;
  readonly log: Log;
}

interface Watcher {
  readonly database: string;
  readonly table: string;
  readonly listener: (written: CommittedRows) => void;
}

/** The store that lives in a ClickHouse cluster. `docs/scaling.md` says what it promises less of. */
export class ClickHouseStore implements Store, Committer {
  readonly remote: string;
  readonly writer: RowWriter;
  readonly recent = new RecentCommits();
  private readonly poller: Poller;
  private readonly watchers = new Set<Watcher>();
  private closing: Promise<void> | undefined;

  private constructor(readonly state: ClusterState) {
    const { length } = state.cluster.shards;
    this.remote = `ClickHouse, ${length} ${length === 1 ? 'shard' : 'shards'}`;
    this.writer = new RowWriter(state);
    this.poller = new Poller(state);
  }

  static async open(options: ClickHouseStoreOptions): Promise<ClickHouseStore> {
    const store = new ClickHouseStore(
      new ClusterState(await Cluster.connect(options), options.retention ?? KEEP_ALL, options.log),
    );
    try {
      await store.state.definitions.open();
      await store.poller.start();
      return store;
    } catch (error) {
      await store.close();
      throw error;
    }
  }

  get definitions(): Definitions {
    return this.state.definitions.schema;
  }

  get bufferedBytes(): number {
    return this.writer.bufferedBytes;
  }

  get failure(): Error | null {
    return this.closing ? closed() : this.state.cluster.failure;
  }

  /** It is atomic for each table and shard. After a failure, sending it again completes it. */
  async write(write: Write): Promise<void> {
    if (this.closing) throw closed();
    const rows = await admitWrite(this.state, write);
    await this.writer.write(rows);
    this.announce(rows);
  }

  snapshot(): Snapshot {
    return new ClickHouseSnapshot(this.state);
  }

  begin(): Transaction {
    return new ClickHouseTransaction(this.state, this);
  }

  /** It hears of the writes through this server alone. */
  watch(database: string, table: string, listener: Watcher['listener']): () => void {
    const watcher = { database, table, listener };
    this.watchers.add(watcher);
    return () => void this.watchers.delete(watcher);
  }

  announce(written: readonly TableRows[]): void {
    for (const { database, table: name, listener } of this.watchers) {
      const id = this.definitions.findRelation(database, name)?.id;
      for (const { table, rows } of written) {
        if (table.id !== id || isDeletion(rows)) continue;
        try {
          listener(committedRows(table, this.state.directory(table).index, rows));
        } catch (err) {
          this.state.log.error({ err, table: name }, 'a listener for writes failed');
        }
      }
    }
  }

  series(table: TableDefinition): SeriesList {
    return this.state.directory(table).index;
  }

  /** A segment is one of ClickHouse's parts. There is no WAL here, and its merges are its own. */
  statistics(): StoreStatistics {
    const { schema, sizes } = this.state.definitions;
    const none = { count: 0, failures: 0, elapsedMs: 0, writtenBytes: 0 };
    const tables = schema.databases().flatMap(({ name: database }) =>
      schema.relations(database).flatMap((table) => {
        if (table.kind !== 'table') return [];
        const { rowCount = 0, sizeBytes = 0, partCount = 0 } = sizes.get(table.storageId) ?? {};
        return {
          database,
          table: table.name,
          rowCount,
          sizeBytes,
          segmentCount: partCount,
          seriesCount: this.series(table).count,
        };
      }),
    );
    const wal = { sizeBytes: 0, fileCount: 0, writtenBytes: 0, records: 0, syncs: 0 };
    return { bufferedBytes: this.bufferedBytes, wal, flushes: none, compactions: none, tables };
  }

  backUp(): Promise<never> {
    return Promise.reject(
      new SydraError(
        SqlState.featureNotSupported,
        "the data is in ClickHouse; back it up with ClickHouse's own tools",
      ),
    );
  }

  /** What has been acknowledged is already in its lasting form. */
  flush(): Promise<void> {
    return Promise.resolve();
  }

  compact(): Promise<void> {
    return mergeParts(this.state);
  }

  retentionOf(table: TableDefinition): Retention | null {
    return retentionOf(table, this.state.retention);
  }

  async expire({ id }: TableDefinition, nowUs: number): Promise<Reclaimed> {
    const { state } = this;
    // Another server may just have raised the table's retention.
    await state.definitions.log.refresh();
    const table = this.definitions.relationById(id);
    if (table?.kind !== 'table') return { rowCount: 0, sizeBytes: 0 };
    return dropPartitions(state, table, state.hiddenBeforeUs(table, nowUs));
  }

  downsample(): Promise<never> {
    return Promise.reject(unsupported(DOWNSAMPLING));
  }

  close(): Promise<void> {
    return (this.closing ??= Promise.all([this.poller.stop(), this.state.cluster.close()]).then(
      () => undefined,
    ));
  }
}
