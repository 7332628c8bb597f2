/** What becomes of headers as they cross the gateway. */
import type { IncomingHttpHeaders, OutgoingHttpHeader } from 'node:http';
import type { Client } from '../client-address.js';
import type { Exchange } from '../exchange.js';

export type Headers = Record<string, string | string[] | undefined>;

const HOP_BY_HOP = [
  ...['connection', 'keep-alive', 'proxy-authenticate', 'proxy-authorization', 'proxy-connection'],
  ...['te', 'transfer-encoding', 'upgrade', 'http2-settings'],
];
const NOT_ANSWERED = new Set([...HOP_BY_HOP, 'trailer']);
/** The listener has dealt with `Expect`, and the transport names the host. */
const NOT_FORWARDED = new Set([...HOP_BY_HOP, 'trailer', 'expect', 'host']);

/** What only a proxy may say of a client. Cloudflare passes on those that it does not set itself. */
const CLAIM =
  /^(x-forwarded-|forwarded$|x-real-ip$|cf-connecting-ip|cf-ipcountry$|true-client-ip$)/;
const CLOUDFLARES_OWN = /^(cf-|x-forwarded-proto$)/;
/** An upstream's own value of these stands. */
const UPSTREAMS_CHOICE = new Set([
  'x-frame-options',
  'referrer-policy',
  'strict-transport-security',
]);
const LISTS = new Set(['vary', 'access-control-expose-headers']);

/** The headers that `Connection` names are for one hop too. */
function namedIn(connection: string | string[] | undefined): string[] | undefined {
  if (connection === undefined || connection === 'keep-alive') return undefined;
  return String(connection)
    .toLowerCase()
    .split(/\s*,\s*/);
}

function isVouchedFor(name: string, { via }: Client): boolean {
  return via === 'proxy' || (via === 'cloudflare' && CLOUDFLARES_OWN.test(name));
}

export function forwardedHeaders(exchange: Exchange): Headers {
  const { client, request } = exchange;
  const given = request.headers;
  const named = namedIn(given.connection);
  const headers: Headers = {};
  for (const name in given) {
    if (NOT_FORWARDED.has(name) || name[0] === ':' || named?.includes(name)) continue;
    if (name.startsWith('x-router-') || (CLAIM.test(name) && !isVouchedFor(name, client))) continue;
    headers[name] = given[name];
  }

  const earlier = client.via === 'cloudflare' ? client.address : headers['x-forwarded-for'];
  headers['x-forwarded-for'] = earlier ? `${String(earlier)}, ${client.peer}` : client.peer;
  headers['x-forwarded-host'] ??= given.host;
  headers['x-forwarded-proto'] ??= exchange.secure ? 'https' : 'http';
  headers['x-request-id'] = exchange.requestId;
  headers['x-trace-id'] = exchange.traceId;
  return headers;
}

/**
 * An upstream's headers, joined with those that every answer has. Names and values alternate, which
 * is several times cheaper to build, and for Node to read, than an object with so many keys.
 */
export function answeredHeaders(
  exchange: Exchange,
  given: IncomingHttpHeaders,
): OutgoingHttpHeader[] {
  const own = exchange.headers;
  const named = namedIn(given.connection);
  const headers: OutgoingHttpHeader[] = [];
  for (const name in given) {
    if (NOT_ANSWERED.has(name) || name[0] === ':' || named?.includes(name)) continue;
    if (!Object.hasOwn(own, name)) headers.push(name, joined(name, given[name] ?? ''));
  }
  for (const name in own) {
    const theirs = given[name];
    if (theirs === undefined) headers.push(name, own[name]);
    else if (LISTS.has(name)) headers.push(name, `${String(theirs)}, ${own[name]}`);
    else headers.push(name, UPSTREAMS_CHOICE.has(name) ? joined(name, theirs) : own[name]);
  }
  return headers;
}

/** HTTP/2 would throw at a hop-by-hop or repeated trailer, later, where nothing could catch it. */
export function answeredTrailers(given: IncomingHttpHeaders): Record<string, string> {
  const trailers: Record<string, string> = {};
  for (const name in given) if (!NOT_ANSWERED.has(name)) trailers[name] = String(given[name]);
  return trailers;
}

/** A repeated header means the same as one list, and HTTP/2 refuses many repeats. Cookies differ. */
function joined(name: string, value: string | string[]): string | string[] {
  return typeof value === 'string' || name === 'set-cookie' || name === 'www-authenticate'
    ? value
    : value.join(', ');
}
