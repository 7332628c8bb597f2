/** Addresses, networks and host names, as the config and headers spell them. */
import { BlockList, isIP, SocketAddress } from 'node:net';

type Family = 'ipv4' | 'ipv6';

interface Network {
  readonly address: string;
  readonly prefixBits: number;
}

export interface Endpoint {
  /** A name or an address, without brackets. */
  readonly host: string;
  readonly port: number;
}

export interface TargetRule {
  readonly network: string;
  readonly firstPort: number;
  readonly lastPort: number;
}

const MAX_PORT = 65_535;

function familyOf(address: string): Family {
  return address.includes(':') ? 'ipv6' : 'ipv4';
}

/** The one spelling of an address, in which IPv4 is never wrapped in IPv6. */
export function canonicalAddress(text: string): string | undefined {
  const version = isIP(text);
  if (version !== 6) return version === 4 ? text : undefined;
  const { address } = new SocketAddress({ address: text, family: 'ipv6' });
  return address.replace(/^::ffff:(?=\d+\.)/, '');
}

export function parseNetwork(text: string): Network | undefined {
  const [, address = '', bits] = /^([^/]+)(?:\/(\d{1,3}))?$/.exec(text) ?? [];
  const maxBits = familyOf(address) === 'ipv4' ? 32 : 128;
  const prefixBits = Number(bits ?? maxBits);
  return isIP(address) !== 0 && prefixBits <= maxBits ? { address, prefixBits } : undefined;
}

/** `host:port` or `[::1]:port`. */
export function parseEndpoint(text: string): Endpoint | undefined {
  const match = /^(?:\[([\da-f:.]+)\]|([\w.-]+)):(\d{1,5})$/i.exec(text);
  if (match === null || Number(match[3]) > MAX_PORT) return undefined;
  return { host: match[1] ?? match[2], port: Number(match[3]) };
}

export function formatEndpoint({ host, port }: Endpoint): string {
  return `${host.includes(':') ? `[${host}]` : host}:${port}`;
}

/** A network with all of its ports, or `network:port`, or `network:first-last`. */
export function parseTargetRule(text: string): TargetRule | undefined {
  if (parseNetwork(text)) return { network: text, firstPort: 1, lastPort: MAX_PORT };
  const match = /^(?:\[(.+)\]|([^:]+)):(\d{1,5})(?:-(\d{1,5}))?$/.exec(text);
  if (match === null) return undefined;
  const network = match[1] ?? match[2];
  const [firstPort, lastPort] = [Number(match[3]), Number(match[4] ?? match[3])];
  const valid = parseNetwork(network) && firstPort <= lastPort && lastPort <= MAX_PORT;
  return valid ? { network, firstPort, lastPort } : undefined;
}

export class Networks {
  readonly isEmpty: boolean;
  private readonly list = new BlockList();

  constructor(networks: readonly string[]) {
    this.isEmpty = networks.length === 0;
    for (const text of networks) {
      const network = parseNetwork(text);
      if (network === undefined) throw new Error(`"${text.slice(0, 60)}" is not a network`);
      this.list.addSubnet(network.address, network.prefixBits, familyOf(network.address));
    }
  }

  has(address: string): boolean {
    return !this.isEmpty && this.list.check(address, familyOf(address));
  }
}

/** A `Host` header in lower case, without its port or a final dot. */
export function hostNameOf(header: string): string {
  return header.replace(/\.?(:\d*)?$/, '').toLowerCase();
}

/** `*.example.com` stands for every name under that one, but not for it. */
export function matchesHost(patterns: readonly string[], name: string): boolean {
  return patterns.some((each) => {
    const pattern = each.toLowerCase();
    return pattern.startsWith('*.') ? name.endsWith(pattern.slice(1)) : name === pattern;
  });
}
