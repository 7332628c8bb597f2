import { setMaxListeners } from 'node:events';
import { bearerToken } from '../access/tokens.js';
import type { WebhookConfig } from '../config/gateway-schema.js';
import type { Config } from '../config/schema.js';
import { durationMs } from '../config/values.js';
import { HttpError } from '../http/http-error.js';
import type { Services } from '../http/services.js';
import { ANY_ORIGIN, passCors } from './cors.js';
import type { Exchange } from './exchange.js';
import type { Upstream } from './proxy/upstream.js';
import { BackEnds } from './proxypass/back-ends.js';
import { CONNECT_PATH } from './proxypass/registration.js';
import { RateLimiter } from './rate-limiter.js';
import { RequestTable } from './request-table.js';
import type { Routes, UpstreamRoute } from './routes.js';
import { Traffic } from './traffic.js';
import { PayloadTables } from './webhooks/payload-tables.js';

const DOT = String.raw`(\.|%(25)*2e)`;
const SLASH = String.raw`([/\\]|%(25)*(2f|5c))`;
/** In any spelling that some server takes for one: escaped, with a backslash, or before `;`. */
const DOT_SEGMENT = new RegExp(`${SLASH}${DOT}{1,2}($|[;#]|%(3b|00|20|09)|${SLASH})`, 'i');

/** Serves the requests that are not the database's own: upstreams, webhooks and proxypass. */
export class Gateway {
  readonly backEnds = new BackEnds();
  readonly traffic: Traffic;
  private readonly requestTable: RequestTable;
  private readonly payloadTables: PayloadTables;
  private readonly closing = new AbortController();
  private routes: Routes | undefined;
  private limiter = new RateLimiter(0, 1);
  private sweeper: NodeJS.Timeout | undefined;
  private webSocketIdleMs = 0;

  constructor(private readonly services: Services) {
    const { store, engine, log, stopping } = services;
    this.requestTable = new RequestTable(store, () => services.config.gateway, log);
    this.payloadTables = new PayloadTables(engine);
    this.traffic = new Traffic(this.requestTable, stopping);
    setMaxListeners(0, this.closing.signal);
  }

  get upstreams(): readonly UpstreamRoute[] {
    return this.routes?.upstreams ?? [];
  }

  /** Does all that can fail in taking up a config, and gives the step that then switches to it. */
  async prepare(config: Config): Promise<() => void> {
    const hasRoutes = config.upstreams.length + config.webhooks.length > 0;
    const routes = hasRoutes ? new (await import('./routes.js')).Routes(config) : undefined;
    return () => {
      this.routes?.retire();
      this.routes = routes;
      this.webSocketIdleMs = durationMs(config.websocket.idle_timeout);
      this.limitRate(config.rate_limit.max, durationMs(config.rate_limit.window));
      this.backEnds.holdTo(config.proxypass);
    };
  }

  /** Gives `false`, and does nothing, if the request is not the gateway's. */
  serve(exchange: Exchange): boolean {
    const { path, request } = exchange;
    const backEnd = path === CONNECT_PATH ? undefined : this.backEnds.find(request.headers.host);
    if (backEnd !== undefined) {
      if (this.admit(exchange)) this.forward(exchange, backEnd);
      return true;
    }
    const webhook = this.routes?.webhooks.get(path);
    if (webhook !== undefined) {
      if (this.withinRate(exchange))
        this.receive(exchange, webhook).catch((error: unknown) => exchange.fail(error));
      return true;
    }
    const route = this.routes?.upstreamAt(path);
    if (route !== undefined && this.admit(exchange)) this.authorize(exchange, route);
    return route !== undefined;
  }

  /** Comes after the listener has closed. */
  async close(): Promise<void> {
    this.closing.abort();
    clearInterval(this.sweeper);
    this.routes?.retire();
    await this.requestTable.flush();
  }

  private limitRate(max: number, windowMs: number): void {
    if (max === this.limiter.max && windowMs === this.limiter.windowMs) return;
    const limiter = (this.limiter = new RateLimiter(max, windowMs));
    clearInterval(this.sweeper);
    this.sweeper = setInterval(
      () => limiter.forgetIdle(performance.now()),
      Math.max(windowMs, 1000),
    ).unref();
  }

  private admit(exchange: Exchange): boolean {
    const origins = this.services.config.cors.allowed_origins ?? ANY_ORIGIN;
    if (!passCors(exchange, origins) || !this.withinRate(exchange)) return false;
    const { path } = exchange;
    if (path.startsWith('/') && !DOT_SEGMENT.test(path)) return true;
    exchange.refuse(
      new HttpError(
        400,
        'bad_path',
        'the path must start with a slash, and have no "." or ".." segment',
      ),
    );
    return false;
  }

  private withinRate(exchange: Exchange): boolean {
    const waitMs = this.limiter.take(exchange.client.address, exchange.startedMs);
    if (waitMs === 0) return true;
    const { max, window } = this.services.config.rate_limit;
    exchange.refuse(
      new HttpError(
        429,
        'too_many_requests',
        `the rate exceeds the limit of ${max} requests in ${window}`,
      ),
      { 'retry-after': String(Math.ceil(waitMs / 1000)) },
    );
    return false;
  }

  private authorize(exchange: Exchange, route: UpstreamRoute): void {
    const { tokens } = this.services.access;
    if (tokens === null)
      return exchange.refuse(
        new HttpError(
          503,
          'auth_not_configured',
          'no token can be checked until auth.secret is set',
        ),
      );
    const token = bearerToken(exchange.request.headers.authorization);
    if (token === undefined) {
      const error = new HttpError(
        401,
        'unauthorized',
        'send a token as "Authorization: Bearer <token>"',
      );
      return exchange.refuse(error, { 'www-authenticate': 'Bearer' });
    }
    const scopes = tokens.remembered(token);
    if (scopes !== undefined) return this.forwardInScope(exchange, route, scopes);
    tokens
      .verify(token)
      .then(
        (granted) => this.forwardInScope(exchange, route, granted),
        (error: unknown) =>
          exchange.refuse(exchange.answerTo(error), {
            'www-authenticate': 'Bearer error="invalid_token"',
          }),
      )
      .catch((error: unknown) => exchange.fail(error));
  }

  private forwardInScope(
    exchange: Exchange,
    { config, upstream }: UpstreamRoute,
    granted: readonly string[],
  ): void {
    if (config.scopes.some((scope) => granted.includes(scope)))
      return this.forward(exchange, upstream, config.max_body_bytes);
    exchange.refuse(
      new HttpError(
        403,
        'insufficient_scope',
        `the token needs the scope ${config.scopes.join(' or ')}`,
      ),
      {
        'www-authenticate': `Bearer error="insufficient_scope", scope="${config.scopes.join(' ')}"`,
      },
    );
  }

  private forward(exchange: Exchange, upstream: Upstream, maxBodyBytes?: number): void {
    if (exchange.isAbandoned) return;
    const { traffic, webSocketIdleMs } = this;
    const { gateway, websocket } = this.services.config;
    if (exchange.protocol === 'websocket' && traffic.open.websocket >= websocket.max_concurrent) {
      const message = `the number of WebSockets exceeds the limit of ${websocket.max_concurrent}`;
      return exchange.refuse(new HttpError(503, 'too_many_websockets', message), {
        'retry-after': '1',
      });
    }
    upstream.forward(exchange, traffic, {
      bodyBytes: maxBodyBytes ?? gateway.max_body_bytes,
      webSocketIdleMs,
    });
  }

  private async receive(exchange: Exchange, webhook: WebhookConfig): Promise<void> {
    const { receiveWebhook } = await import('./webhooks/webhook.js');
    const { database, max_body_bytes: limitBytes } = this.services.config.gateway;
    await receiveWebhook(exchange, webhook, {
      tables: this.payloadTables,
      database,
      limitBytes,
      closed: this.closing.signal,
    });
  }
}
