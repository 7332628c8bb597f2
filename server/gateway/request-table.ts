import { METHODS } from 'node:http';
import type { Logger } from 'pino';
import { messageOf } from '../../catalog/errors.js';
import type { Store } from '../../storage/store.js';
import type { Config } from '../config/schema.js';
import { Ingester } from '../ingest/ingester.js';
import { findPrecision, type Precision } from '../ingest/timestamps.js';
import type { Exchange } from './exchange.js';
import { GATEWAY_LIMITS } from './limits.js';

const TABLE = 'gateway_requests';
/** Long enough to make a batch, and short enough that its lines die young. */
const WRITE_DELAY_MS = 100;
const WARNING_INTERVAL_MS = 60_000;
/** HTTP/2 lets a client make methods up, and each would be a series. */
const KNOWN_METHODS = new Set(METHODS);

/** Records proxied requests in batches. When the store can't keep up, records are lost, not requests. */
export class RequestTable {
  lostCount = 0;
  /** One of its own, so that these rows are not counted as users' ingest. */
  private readonly ingester: Ingester;
  private lines: string[] = [];
  private lastTimeUs = 0;
  private warnedMs = -Infinity;
  private timer: NodeJS.Timeout | undefined;
  private writing = Promise.resolve();

  constructor(
    store: Store,
    private readonly settings: () => Config['gateway'],
    private readonly log: Logger,
  ) {
    this.ingester = new Ingester(store);
  }

  /** Names of upstreams have no character that line protocol would need escaped. */
  add(exchange: Exchange, durationMs: number): void {
    if (!this.settings().record_requests) return;
    if (this.lines.length >= GATEWAY_LIMITS.pendingRecords) return void this.lostCount++;
    const { upstream, protocol, status, sentBytes, receivedBytes } = exchange;
    const { method = '' } = exchange.request;
    // Rows of one series at one time would be merged.
    const timeUs = (this.lastTimeUs = Math.max(Date.now() * 1000, this.lastTimeUs + 1));
    this.lines.push(
      `${TABLE},method=${KNOWN_METHODS.has(method) ? method : 'OTHER'},protocol=${protocol},upstream=${upstream} ` +
        `status=${status}i,duration_ms=${Math.round(durationMs * 1000)}e-3,` +
        `bytes=${sentBytes}i,request_bytes=${receivedBytes}i ${timeUs}`,
    );
    this.timer ??= setTimeout(() => void this.flush(), WRITE_DELAY_MS);
  }

  /** Resolves once all that was added has been written, or given up. */
  flush(): Promise<void> {
    clearTimeout(this.timer);
    return (this.writing = this.writing.then(() => this.write()));
  }

  private async write(): Promise<void> {
    const { lines } = this;
    this.lines = [];
    this.timer = undefined;
    if (lines.length === 0) return;
    try {
      const { rejected, badLines } = await this.ingester.ingest({
        format: 'line-protocol',
        database: this.settings().database,
        precision: findPrecision('us') as Precision,
        body: Buffer.from(lines.join('\n'), 'latin1'),
      });
      if (rejected > 0) this.lose(rejected, badLines[0].error);
    } catch (error) {
      this.lose(lines.length, messageOf(error));
    }
  }

  private lose(count: number, cause: string): void {
    this.lostCount += count;
    if (performance.now() - this.warnedMs < WARNING_INTERVAL_MS) return;
    this.warnedMs = performance.now();
    this.log.warn({ count }, `could not record requests in ${TABLE}: ${cause}`);
  }
}
