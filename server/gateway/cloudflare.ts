import { setTimeout } from 'node:timers/promises';
import type { Logger } from 'pino';
import { messageOf } from '../../catalog/errors.js';
import { Networks } from '../access/networks.js';
import { redactUrl } from '../config/redact.js';
import type { Config } from '../config/schema.js';
import { durationMs } from '../config/values.js';

/** As Cloudflare publishes them at https://www.cloudflare.com/ips/. */
const BUILT_IN = {
  ipv4_url: [
    ...['103.21.244.0/22', '103.22.200.0/22', '103.31.4.0/22', '104.16.0.0/13', '104.24.0.0/14'],
    ...['108.162.192.0/18', '131.0.72.0/22', '141.101.64.0/18', '162.158.0.0/15', '172.64.0.0/13'],
    ...['173.245.48.0/20', '188.114.96.0/20', '190.93.240.0/20', '197.234.240.0/22'],
    '198.41.128.0/17',
  ],
  ipv6_url: [
    ...['2400:cb00::/32', '2405:8100::/32', '2405:b500::/32', '2606:4700::/32', '2803:f800::/32'],
    ...['2a06:98c0::/29', '2c0f:f248::/32'],
  ],
};

const FIRST_RETRY_MS = 1000;
const MAX_RETRY_MS = 600_000;
const FETCH_TIMEOUT_MS = 10_000;
const MAX_LIST_BYTES = 64 * 1024;

/** Cloudflare's networks. Each list stays as it is until a whole, valid one has been fetched. */
export class CloudflareRanges {
  networks = new Networks(Object.values(BUILT_IN).flat());
  private readonly lists = { ...BUILT_IN };
  private refreshing: AbortController | undefined;

  constructor(private readonly log: Logger) {}

  /** Refreshes now and then by these settings, in place of any earlier ones. */
  follow(settings: Config['cloudflare']): void {
    this.stop();
    if (!settings.enabled) return;
    const { signal } = (this.refreshing = new AbortController());
    for (const key of ['ipv4_url', 'ipv6_url'] as const) void this.keepFresh(key, settings, signal);
  }

  stop(): void {
    this.refreshing?.abort();
  }

  private async keepFresh(
    key: keyof typeof BUILT_IN,
    settings: Config['cloudflare'],
    signal: AbortSignal,
  ): Promise<void> {
    const intervalMs = durationMs(settings.refresh_interval);
    for (let failures = 0; !signal.aborted;) {
      try {
        const list = await fetchList(settings[key], signal);
        this.networks = new Networks(Object.values({ ...this.lists, [key]: list }).flat());
        this.lists[key] = list;
        failures = 0;
      } catch (error) {
        if (signal.aborted) return;
        failures++;
        const cause = messageOf((error as Error).cause ?? error);
        this.log.warn(
          { url: redactUrl(settings[key]) },
          `could not refresh Cloudflare's ranges: ${cause}`,
        );
      }
      const retryMs = Math.min(FIRST_RETRY_MS * 2 ** (failures - 1), MAX_RETRY_MS);
      const waitMs = failures === 0 ? intervalMs : Math.min(retryMs, intervalMs);
      await setTimeout(waitMs, undefined, { signal }).catch(() => undefined);
    }
  }
}

async function fetchList(url: string, signal: AbortSignal): Promise<string[]> {
  const { call } = await import('./outgoing.js');
  const { status, body } = await call(url, {
    method: 'GET',
    timeoutMs: FETCH_TIMEOUT_MS,
    maxAnswerBytes: MAX_LIST_BYTES,
    signal,
  });
  if (status !== 200) throw new Error(`the answer was ${status}`);
  const list = body?.toString().match(/\S+/g);
  if (!list) throw new Error(body ? 'the list is empty' : 'the list is too long');
  return list;
}
