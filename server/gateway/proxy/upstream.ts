import { Pool } from 'undici';
import type { Exchange } from '../exchange.js';
import { GATEWAY_LIMITS } from '../limits.js';
import { basicAuthorization, call } from '../outgoing.js';
import type { Traffic } from '../traffic.js';
import { forwardedHeaders } from './headers.js';
import {
  GRPC_HEALTH_PATH,
  type Health,
  healthOfFailure,
  healthOfStatus,
  probeByHttp2,
} from './health.js';
import { RelayHandler } from './http1-transport.js';
import { Http2Pool, relayByHttp2 } from './http2-transport.js';
import { bodyTooLarge, Relay } from './relay.js';
import { openTunnel } from './tunnel.js';
import type { UpstreamTls } from './upstream-tls.js';

export interface UpstreamOptions {
  readonly name: string;
  readonly url: URL;
  readonly tls: UpstreamTls;
  readonly timeoutMs: number;
  /** Whether every request goes by HTTP/2, as gRPC always does. */
  readonly http2: boolean;
}

export interface RequestLimits {
  /** 0 is no limit. */
  readonly bodyBytes: number;
  readonly webSocketIdleMs: number;
}

/** One service behind the gateway, and the connections that are kept open to it. */
export class Upstream {
  readonly name: string;
  private readonly basePath: string;
  private readonly authorization: string | undefined;
  private readonly http2Pool: Http2Pool;
  private http1Pool: Pool | undefined;

  constructor(private readonly options: UpstreamOptions) {
    const { name, url, tls, timeoutMs } = options;
    this.name = name;
    this.basePath = url.pathname.replace(/\/$/, '');
    this.authorization = basicAuthorization(url);
    this.http2Pool = new Http2Pool(url.origin, tls, timeoutMs);
  }

  forward(exchange: Exchange, traffic: Traffic, limits: RequestLimits): void {
    const { request, protocol, upgraded } = exchange;
    const { method = 'GET' } = request;
    const limitBytes = protocol === 'http' ? limits.bodyBytes : 0;
    if (limitBytes > 0 && Number(request.headers['content-length']) > limitBytes)
      return exchange.refuse(bodyTooLarge(limitBytes));

    traffic.begin(exchange, this.name);
    const relay = new Relay(exchange, traffic);
    const path = this.basePath + request.url;
    const headers = forwardedHeaders(exchange);
    headers['x-router-product'] = this.name;
    if (this.authorization !== undefined) headers.authorization = this.authorization;
    try {
      if (upgraded !== undefined) {
        const handler = new RelayHandler(relay, (given, socket) => {
          const end = openTunnel(exchange, upgraded, socket, given, limits.webSocketIdleMs);
          exchange.onClose = undefined;
          traffic.becomeStream(exchange, end);
        });
        delete headers['content-length'];
        this.pool.dispatch({ method, path, headers, upgrade: 'websocket' }, handler);
      } else if (protocol === 'grpc' || this.options.http2) {
        const all = { ...headers, ':method': method, ':path': path, te: 'trailers' };
        // A gRPC stream may rightly say nothing for long, and a call has its own deadline.
        const timeoutMs = protocol === 'grpc' ? undefined : this.options.timeoutMs;
        relayByHttp2(this.http2Pool, relay, all, relay.body(limitBytes), timeoutMs);
      } else {
        const body = relay.body(limitBytes);
        this.pool.dispatch({ method, path, headers, body }, new RelayHandler(relay));
      }
    } catch (error) {
      relay.fail(error);
    }
  }

  /** Asks for a path by the upstream's own protocol and TLS settings. */
  async probe(path: string): Promise<Health> {
    const { options } = this;
    const timeoutMs = Math.min(GATEWAY_LIMITS.probeMs, options.timeoutMs);
    const headers = { authorization: this.authorization, 'x-router-product': this.name };
    const isGrpc = path === GRPC_HEALTH_PATH;
    try {
      if (isGrpc || options.http2)
        return await probeByHttp2(
          this.http2Pool,
          { ...headers, ':path': this.basePath + path },
          isGrpc,
          timeoutMs,
        );
      const url = options.url.origin + this.basePath + path;
      return healthOfStatus(
        (await call(url, { method: 'GET', headers, timeoutMs, dispatcher: this.pool })).status,
      );
    } catch (error) {
      return healthOfFailure(error);
    }
  }

  /** Requests under way go on to their ends. One that comes late gets a connection of its own. */
  retire(): void {
    void this.http1Pool?.close();
    this.http1Pool = undefined;
    this.http2Pool.close();
  }

  private get pool(): Pool {
    const { url, tls, timeoutMs } = this.options;
    return (this.http1Pool ??= new Pool(url.origin, {
      connect: { ...tls, timeout: timeoutMs },
      headersTimeout: timeoutMs,
      // A stream may be quiet for as long as its client is willing to wait.
      bodyTimeout: 0,
    }));
  }
}
