import { isProxypassOn } from '../gateway/proxypass/registration.js';
import type { Config } from './schema.js';

/** What is valid in a config, but is unlikely to be what was meant. */
export function* warningsAbout({ upstreams, auth, proxypass }: Config): Generator<string> {
  if (upstreams.length > 0 && auth.secret === undefined)
    yield 'upstreams answer 503 until auth.secret is set';
  for (const { name, tls } of upstreams)
    if (tls.insecure_skip_verify) yield `the certificate of upstream "${name}" is not verified`;
  const { token, allowed_domains: domains, allowed_targets: targets } = proxypass;
  if (!isProxypassOn(proxypass) && (token !== undefined || domains.length + targets.length > 0))
    yield 'proxypass is off until it has a token, allowed_domains and allowed_targets';
}
