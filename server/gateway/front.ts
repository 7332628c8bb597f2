import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import type { FastifyInstance } from 'fastify';
import { CHALLENGE_PATH } from '../access/acme.js';
import { isLoopback } from '../access/loopback.js';
import { Networks } from '../access/networks.js';
import type { Config } from '../config/schema.js';
import { forbidden } from '../http/guard.js';
import type { Services } from '../http/services.js';
import { Acl } from './acl.js';
import { findClient, isForwarded } from './client-address.js';
import { CloudflareRanges } from './cloudflare.js';
import { NO_ORIGIN, passCors } from './cors.js';
import { Exchange } from './exchange.js';
import type { Gateway } from './gateway.js';
import type { Handler } from './listener.js';

const ADMIN_PATH = '/__admin/';
/** The server's own answers are data. A route that gives a page replaces this. */
const CONTENT_POLICY = "default-src 'none'; frame-ancestors 'none'";
const ONE_YEAR = 'max-age=31536000';

/** What every HTTP request passes through, before the gateway or the database's routes get it. */
export class Front {
  private readonly cloudflare: CloudflareRanges;
  private trustedProxies: Networks;
  private acl: Acl;

  constructor(
    private readonly services: Services,
    private readonly gateway: Gateway,
    private readonly acmeAnswers: ReadonlyMap<string, string> | undefined,
  ) {
    const { config, log, stopping } = services;
    this.trustedProxies = new Networks(config.trusted_proxies);
    this.acl = new Acl(config.acl);
    this.cloudflare = new CloudflareRanges(log);
    this.cloudflare.follow(config.cloudflare);
    stopping.addEventListener('abort', () => this.cloudflare.stop());
  }

  reconfigure(config: Config): void {
    this.trustedProxies = new Networks(config.trusted_proxies);
    this.acl = new Acl(config.acl);
    if (!this.services.stopping.aborted) this.cloudflare.follow(config.cloudflare);
  }

  /** For the HTTP port. */
  handlerOf(app: FastifyInstance): Handler {
    return this.handler((exchange) => {
      if (this.answersChallenge(exchange) || !this.passTls(exchange) || !this.passAcl(exchange))
        return;
      if (!this.gateway.serve(exchange)) this.serveOwn(exchange, app);
    });
  }

  /** For a listener that has the admin routes alone. */
  adminHandlerOf(app: FastifyInstance): Handler {
    return this.handler((exchange) => {
      if (this.passTls(exchange)) this.serveOwn(exchange, app);
    });
  }

  private handler(serve: (exchange: Exchange) => void): Handler {
    return (request: IncomingMessage, response: ServerResponse, upgraded?: Socket) => {
      const cloudflare = this.services.config.cloudflare.enabled
        ? this.cloudflare.networks
        : undefined;
      const client = findClient(request, this.trustedProxies, cloudflare);
      // It has hung up already, and no list or limit could be held against it.
      if (client.peer === '') return void response.destroy();
      const exchange = new Exchange(request, response, client, upgraded);
      response.once('close', () => this.finish(exchange));
      try {
        serve(exchange);
      } catch (error) {
        exchange.fail(error);
      }
    };
  }

  /** An authority validates from anywhere, and without TLS. */
  private answersChallenge(exchange: Exchange): boolean {
    const { path } = exchange;
    if (this.acmeAnswers === undefined || !path.startsWith(CHALLENGE_PATH)) return false;
    const answer = this.acmeAnswers.get(path.slice(CHALLENGE_PATH.length));
    if (answer !== undefined) exchange.send(200, 'text/plain', answer);
    return answer !== undefined;
  }

  private passTls(exchange: Exchange): boolean {
    if (!this.services.tls?.required) return true;
    if (exchange.secure) exchange.headers['strict-transport-security'] = ONE_YEAR;
    else exchange.refuse(forbidden('this server takes only https'));
    return exchange.secure;
  }

  private passAcl(exchange: Exchange): boolean {
    const { client, request, path } = exchange;
    const objection = this.acl.objection(client, request.headers.host);
    if (objection === undefined) return true;
    // No list may keep the machine's own operator from reloading a better one.
    if (
      path.startsWith(ADMIN_PATH) &&
      isLoopback(client.peer) &&
      !isForwarded(request) &&
      !this.gateway.backEnds.find(request.headers.host)
    )
      return true;
    exchange.refuse(forbidden(objection));
    return false;
  }

  private serveOwn(exchange: Exchange, app: FastifyInstance): void {
    const { request, response, headers, path } = exchange;
    const origins = path.startsWith(ADMIN_PATH)
      ? undefined
      : this.services.config.cors.allowed_origins;
    headers['content-security-policy'] = CONTENT_POLICY;
    if (!passCors(exchange, origins ?? NO_ORIGIN)) return;

    app.routing(request, response);
  }

  private finish(exchange: Exchange): void {
    const { request, requestId, traceId, path, status, client, protocol, upstream, failure } =
      exchange;
    const durationMs = Math.round((performance.now() - exchange.startedMs) * 1000) / 1000;
    if (upstream !== undefined) this.gateway.traffic.end(exchange, durationMs);
    exchange.onClose?.();
    const { method } = request;
    const { address, country } = client;
    const line = {
      requestId,
      traceId,
      client: address,
      country,
      method,
      path,
      status,
      durationMs,
      protocol,
      upstream,
      failure,
    };
    if (exchange.fault === undefined) this.services.log.info(line, 'request');
    else this.services.log.error({ ...line, err: exchange.fault }, 'a request failed');
  }
}
