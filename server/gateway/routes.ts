/** The configured upstreams and webhooks. This is loaded only by a server that has some. */
import type { UpstreamConfig, WebhookConfig } from '../config/gateway-schema.js';
import { isWithin } from '../config/rules.js';
import type { Config } from '../config/schema.js';
import { durationMs } from '../config/values.js';
import { loadUpstreamTls } from './proxy/upstream-tls.js';
import { Upstream } from './proxy/upstream.js';

export interface UpstreamRoute {
  readonly config: UpstreamConfig;
  readonly upstream: Upstream;
}

export class Routes {
  /** In the config's order. */
  readonly upstreams: readonly UpstreamRoute[];
  readonly webhooks: ReadonlyMap<string, WebhookConfig>;
  private readonly longestFirst: readonly UpstreamRoute[];

  /** Opens no connection, and fails if a certificate can't be read. */
  constructor({ upstreams, webhooks }: Config) {
    this.upstreams = upstreams.map((config) => {
      const { name, base_url: url, timeout, http2 } = config;
      const tls = loadUpstreamTls(config);
      const timeoutMs = durationMs(timeout);
      return { config, upstream: new Upstream({ name, url: new URL(url), tls, timeoutMs, http2 }) };
    });
    this.longestFirst = this.upstreams.toSorted(
      (a, b) => b.config.prefix.length - a.config.prefix.length,
    );
    this.webhooks = new Map(webhooks.map((webhook) => [webhook.path, webhook]));
  }

  upstreamAt(path: string): UpstreamRoute | undefined {
    return this.longestFirst.find(({ config }) => isWithin(path, config.prefix));
  }

  retire(): void {
    for (const { upstream } of this.upstreams) upstream.retire();
  }
}
