import { Durations } from '../../query/durations.js';
import { figure, histogram, type MetricFamily } from '../admin/metric-family.js';
import { type Exchange, type Protocol, PROTOCOLS } from './exchange.js';
import type { RequestTable } from './request-table.js';

interface Totals {
  readonly durations: Durations;
  readonly byStatus: Map<number, number>;
}

function byProtocol<T>(make: () => T): Record<Protocol, T> {
  return { http: make(), grpc: make(), websocket: make(), sse: make() };
}

/** Follows proxied requests from when they are passed on until they are over. */
export class Traffic {
  readonly open = byProtocol(() => 0);
  private readonly totals = byProtocol<Totals>(() => ({
    durations: new Durations(),
    byStatus: new Map(),
  }));
  /** Those that would never end by themselves, each with the way to end it. */
  private readonly streams = new Map<Exchange, () => void>();

  constructor(
    private readonly table: RequestTable,
    private readonly stopping: AbortSignal,
  ) {
    stopping.addEventListener('abort', () => this.streams.forEach((end) => end()));
  }

  begin(exchange: Exchange, upstream: string): void {
    exchange.upstream = upstream;
    this.open[exchange.protocol]++;
  }

  /** For a WebSocket that has opened, or an answer that turns out to be Server-Sent Events. */
  becomeStream(exchange: Exchange, end: () => void): void {
    if (exchange.response.destroyed) return;
    if (exchange.protocol === 'http') {
      this.open.http--;
      this.open[(exchange.protocol = 'sse')]++;
    }
    this.streams.set(exchange, end);
    if (this.stopping.aborted) setImmediate(end);
  }

  end(exchange: Exchange, durationMs: number): void {
    const { protocol, status } = exchange;
    const { durations, byStatus } = this.totals[protocol];
    this.open[protocol]--;
    if (protocol !== 'http') this.streams.delete(exchange);
    durations.add(durationMs);
    byStatus.set(status, (byStatus.get(status) ?? 0) + 1);
    this.table.add(exchange, durationMs);
  }

  metrics(): MetricFamily[] {
    const { totals, open, table } = this;
    return [
      figure('sydradb_gateway_requests_total', 'Proxied requests that have ended.', () =>
        PROTOCOLS.flatMap((protocol) =>
          [...totals[protocol].byStatus].map(
            ([status, count]) => [{ protocol, status: String(status) }, count] as const,
          ),
        ),
      ),
      histogram(
        'sydradb_gateway_request_duration_seconds',
        'How long proxied requests lasted.',
        () => PROTOCOLS.map((protocol) => [{ protocol }, totals[protocol].durations]),
      ),
      figure('sydradb_gateway_open_connections', 'Proxied requests and streams under way.', () =>
        PROTOCOLS.map((protocol) => [{ protocol }, open[protocol]]),
      ),
      figure(
        'sydradb_gateway_unrecorded_total',
        'Proxied requests that could not be recorded.',
        () => table.lostCount,
      ),
    ];
  }
}
