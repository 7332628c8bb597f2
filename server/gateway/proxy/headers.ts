/** What becomes of headers as they cross the gateway. */
import type { IncomingHttpHeaders, OutgoingHttpHeader } from 'node:http';
import type { Exchange } from '../exchange.js';

export type Headers = Record<string, string | string[] | undefined>;

const HOP_BY_HOP = [
  ...['connection', 'keep-alive', 'proxy-authenticate', 'proxy-authorization', 'proxy-connection'],
  ...['te', 'transfer-encoding', 'upgrade', 'http2-settings'],
];
const NOT_ANSWERED = new Set([...HOP_BY_HOP, 'trailer']);
/** The listener has dealt with `Expect`, and the transport names the host. */
const NOT_FORWARDED = new Set([...HOP_BY_HOP, 'trailer', 'expect', 'host']);

/** Only a proxy may say these of a client. */
const CLAIM =
  /^(x-forwarded-|forwarded$|x-real-ip$|cf-connecting-ip|cf-ipcountry$|true-client-ip$)/;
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

export function forwardedHeaders(exchange: Exchange): Headers {
  const { client, request } = exchange;
  const given = request.headers;
  const named = namedIn(given.connection);
  const headers: Headers = {};
  for (const name in given) {
    if (NOT_FORWARDED.has(name) || name[0] === ':' || named?.includes(name)) continue;
    if (name.startsWith('x-router-') || (client.via === null && CLAIM.test(name))) continue;
    headers[name] = given[name];
  }

  const earlier = client.via === 'cloudflare' ? client.address : headers['x-forwarded-for'];
  headers['x-forwarded-for'] = earlier ? `${String(earlier)}, ${client.peer}` : client.peer;
  // Cloudflare passes on whatever a client says of the host.
  if (client.via !== 'proxy' || !headers['x-forwarded-host'])
    headers['x-forwarded-host'] = given.host;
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
    if (!Object.hasOwn(own, name)) headers.push(name, given[name] ?? '');
  }
  for (const name in own) {
    const theirs = given[name];
    if (theirs === undefined) headers.push(name, own[name]);
    else if (LISTS.has(name)) headers.push(name, `${String(theirs)}, ${own[name]}`);
    else headers.push(name, UPSTREAMS_CHOICE.has(name) ? theirs : own[name]);
  }
  return headers;
}
