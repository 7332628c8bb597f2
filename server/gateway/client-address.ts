import type { IncomingMessage } from 'node:http';
import { canonicalAddress, type Networks, parseEndpoint } from '../access/networks.js';

export interface Client {
  readonly address: string;
  /** The other end of the connection. */
  readonly peer: string;
  /** What the peer is, if its word is taken for who the client is. */
  readonly via: 'proxy' | 'cloudflare' | null;
  readonly country?: string;
}

const FORWARDING_HEADERS = ['forwarded', 'x-forwarded-for', 'x-real-ip', 'cf-connecting-ip'];

export function isForwarded({ headers }: IncomingMessage): boolean {
  return FORWARDING_HEADERS.some((name) => name in headers);
}

export function findClient(
  { socket, headers }: IncomingMessage,
  trustedProxies: Networks,
  cloudflare: Networks | undefined,
): Client {
  const remote = socket.remoteAddress ?? '';
  const peer = remote.startsWith('::ffff:') ? remote.slice('::ffff:'.length) : remote;
  if (cloudflare?.has(peer)) {
    const address = canonicalAddress(String(headers['cf-connecting-ip']));
    const country = /^\w\w$/.exec(String(headers['cf-ipcountry']))?.[0].toUpperCase();
    if (address !== undefined) return { address, peer, via: 'cloudflare', country };
  }
  if (!trustedProxies.has(peer)) return { address: peer, peer, via: null };

  // Each proxy appends its own peer, so all that is left of the first stranger is the client's say.
  let address = peer;
  for (const entry of String(headers['x-forwarded-for']).split(',').reverse()) {
    const hop = canonicalAddress(parseEndpoint(entry.trim())?.host ?? entry.trim());
    if (hop === undefined) break;
    address = hop;
    if (!trustedProxies.has(hop)) break;
  }
  return { address, peer, via: 'proxy' };
}
