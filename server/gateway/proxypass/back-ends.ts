import { isIP } from 'node:net';
import { hostNameOf } from '../../access/networks.js';
import { MIN_TLS_VERSION } from '../../access/tls.js';
import type { Config } from '../../config/schema.js';
import type { SseStream } from '../../http/sse.js';
import type { Upstream, UpstreamOptions } from '../proxy/upstream.js';
import { isProxypassOn, objectionTo, type Registration } from './registration.js';

const TIMEOUT_MS = 30_000;

interface BackEnd {
  readonly registration: Registration;
  readonly token: string | undefined;
  readonly upstream: Upstream;
  readonly stream: SseStream;
}

/** The back ends that are connected now. Of those that claim one domain, the newest has it. */
export class BackEnds {
  /** Oldest first. */
  private readonly byDomain = new Map<string, BackEnd[]>();

  find(host: string | undefined): Upstream | undefined {
    if (this.byDomain.size === 0 || host === undefined) return undefined;
    return this.byDomain.get(hostNameOf(host))?.at(-1)?.upstream;
  }

  /** Routes its domains to it until its stream ends. */
  add(backEnd: BackEnd): void {
    const { byDomain } = this;
    const { domains } = backEnd.registration;
    for (const domain of domains) byDomain.set(domain, [...(byDomain.get(domain) ?? []), backEnd]);
    backEnd.stream.ended.addEventListener('abort', () => {
      for (const domain of domains) {
        const others = byDomain.get(domain)?.filter((each) => each !== backEnd) ?? [];
        if (others.length > 0) byDomain.set(domain, others);
        else byDomain.delete(domain);
      }
      backEnd.upstream.retire();
    });
  }

  /** Ends the registrations that these settings would refuse. */
  holdTo(settings: Config['proxypass']): void {
    for (const { registration, token, stream } of [...this.byDomain.values()].flat()) {
      const admitted = isProxypassOn(settings) && token === settings.token;
      if (!admitted || objectionTo(registration, settings, []) !== undefined) stream.close();
    }
  }
}

export function upstreamOptionsOf({ code, url, address }: Registration): UpstreamOptions {
  const family = isIP(address);
  return {
    name: code,
    url,
    timeoutMs: TIMEOUT_MS,
    http2: false,
    tls: {
      minVersion: MIN_TLS_VERSION,
      lookup: (_, { all }, found) =>
        all ? found(null, [{ address, family }]) : found(null, address, family),
    },
  };
}
