import { METHODS } from 'node:http';
import type { Logger } from 'pino';
import { messageOf } from '../../catalog/errors.js';
import { FIELD_TYPES } from '../../catalog/table.js';
import { ColumnBuffer } from '../../storage/column.js';
import type { SeriesKey, Store, TableWrite } from '../../storage/store.js';
import type { Config } from '../config/schema.js';
import { hasDeclaredRules } from '../ingest/declared-rules.js';
import type { Exchange } from './exchange.js';
import { GATEWAY_LIMITS } from './limits.js';

const TABLE = 'gateway_requests';
const TAGS = ['method', 'protocol', 'upstream'];
const WRITE_DELAY_MS = 250;
const WARNING_INTERVAL_MS = 60_000;
/** HTTP/2 lets a client make methods up, and each would be a series. */
const KNOWN_METHODS = new Set(METHODS);

/** The rows of one write, as the columns that the store takes. */
class PendingRows {
  private readonly series: SeriesKey[] = [];
  private readonly seriesNumbers = new Map<string, number>();
  private readonly seriesOfRow: number[] = [];
  private readonly time = new ColumnBuffer();
  private readonly status = new ColumnBuffer();
  private readonly durationMs = new ColumnBuffer();
  private readonly bytes = new ColumnBuffer();
  private readonly requestBytes = new ColumnBuffer();

  get count(): number {
    return this.time.length;
  }

  add(exchange: Exchange, timeUs: number, durationMs: number): void {
    const { upstream = '', protocol } = exchange;
    const { method = '' } = exchange.request;
    const values = [KNOWN_METHODS.has(method) ? method : 'OTHER', protocol, upstream];
    const key = `${values[0]} ${protocol} ${upstream}`;
    let number = this.seriesNumbers.get(key);
    if (number === undefined) {
      number = this.series.push({ names: TAGS, values, foundIn: null, foundAs: 0 }) - 1;
      this.seriesNumbers.set(key, number);
    }
    this.seriesOfRow.push(number);
    this.time.push(timeUs);
    this.status.push(exchange.status);
    this.durationMs.push(durationMs);
    this.bytes.push(exchange.sentBytes);
    this.requestBytes.push(exchange.receivedBytes);
  }

  toWrite(revision: number | undefined): TableWrite {
    const { series, time, count: rowCount } = this;
    const fields = [
      { key: 'status', type: FIELD_TYPES.integer, column: this.status },
      { key: 'duration_ms', type: FIELD_TYPES.float, column: this.durationMs },
      { key: 'bytes', type: FIELD_TYPES.integer, column: this.bytes },
      { key: 'request_bytes', type: FIELD_TYPES.integer, column: this.requestBytes },
    ];
    const seriesOfRow = Int32Array.from(this.seriesOfRow);
    return { table: TABLE, revision, rowCount, series, seriesOfRow, time, fields };
  }
}

/** Records proxied requests in batches. When the store can't keep up, records are lost, not requests. */
export class RequestTable {
  lostCount = 0;
  private pending = new PendingRows();
  private lastTimeUs = 0;
  private warnedMs = -Infinity;
  private timer: NodeJS.Timeout | undefined;
  private writing = Promise.resolve();

  constructor(
    private readonly store: Store,
    private readonly settings: () => Config['gateway'],
    private readonly log: Logger,
  ) {}

  add(exchange: Exchange, durationMs: number): void {
    if (!this.settings().record_requests) return;
    if (this.pending.count >= GATEWAY_LIMITS.pendingRecords)
      return this.lose(1, 'the store is behind');
    // Rows of one series at one time would be merged.
    this.lastTimeUs = Math.max(Date.now() * 1000, this.lastTimeUs + 1);
    this.pending.add(exchange, this.lastTimeUs, durationMs);
    this.timer ??= setTimeout(() => void this.flush(), WRITE_DELAY_MS);
  }

  /** Resolves once all that was added has been written, or given up. */
  flush(): Promise<void> {
    clearTimeout(this.timer);
    return (this.writing = this.writing.then(() => this.write()));
  }

  private async write(): Promise<void> {
    const { pending, store } = this;
    this.pending = new PendingRows();
    this.timer = undefined;
    if (pending.count === 0) return;
    try {
      const { database } = this.settings();
      const table = store.definitions.findRelation(database, TABLE);
      if (table !== undefined && (table.kind !== 'table' || hasDeclaredRules(table)))
        throw new Error('it has been given another definition; drop it, and it will be made again');
      await store.write({ database, tables: [pending.toWrite(table?.revision)] });
    } catch (error) {
      this.lose(pending.count, messageOf(error));
    }
  }

  private lose(count: number, cause: string): void {
    this.lostCount += count;
    if (performance.now() - this.warnedMs < WARNING_INTERVAL_MS) return;
    this.warnedMs = performance.now();
    this.log.warn({ count }, `could not record requests in ${TABLE}: ${cause}`);
  }
}
