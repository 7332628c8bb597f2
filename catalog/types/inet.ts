// The binary form is four bytes (family, prefix length, whether it is a `cidr`, address length) and
// then the address.
import { isIPv4, isIPv6, SocketAddress } from 'node:net';
import type { SqlType } from './sql-type.js';
import { STRING } from './text.js';
import { exactly, invalidBinary, invalidSyntax, requireAtLeast } from './value-errors.js';

const HEADER_BYTES = 4;
const IPV4 = 2;
const IPV6 = 3;

function addressBytes(address: string): number[] {
  if (isIPv4(address)) return address.split('.').map(Number);
  const [head, tail = []] = address
    .split('::')
    .map((half) =>
      (half.match(/[^:]+/g) ?? []).flatMap((group) =>
        isIPv4(group) ? addressBytes(group) : [...Buffer.from(group.padStart(4, '0'), 'hex')],
      ),
    );
  return [...head, ...new Array<number>(16 - head.length - tail.length).fill(0), ...tail];
}

function print(address: readonly number[], prefixBits: number): string {
  const groups = Buffer.from(address).toString('hex').match(/.{4}/g) ?? [];
  const text =
    address.length === 4
      ? address.join('.')
      : new SocketAddress({ address: groups.join(':'), family: 'ipv6' }).address;
  return prefixBits === address.length * 8 ? text : `${text}/${prefixBits}`;
}

function send(value: string): Buffer {
  const [text, prefix] = value.split('/');
  const address = addressBytes(text);
  const family = address.length === 4 ? IPV4 : IPV6;
  return Buffer.of(family, Number(prefix ?? address.length * 8), 0, address.length, ...address);
}

/** By family, then network, then prefix length, then host. */
function compare(left: string, right: string): number {
  const [a, b] = [send(left), send(right)];
  if (a[0] !== b[0]) return a[0] - b[0];
  const hostBits = BigInt(a[3] * 8 - Math.min(a[1], b[1]));
  const network = (bytes: Buffer): bigint =>
    BigInt(`0x${bytes.toString('hex', HEADER_BYTES)}`) >> hostBits;
  return Math.sign(Number(network(a) - network(b))) || Buffer.compare(a, b);
}

export const INET: SqlType<string> = {
  ...STRING,
  oid: 869,
  arrayOid: 1041,
  name: 'inet',
  displayName: 'inet',
  category: 'I',
  preferred: true,
  parse(text) {
    const [, host = '', prefix] = /^([\da-f:.]+)(?:\/(\d+))?$/i.exec(text) ?? [];
    if (!isIPv4(host) && !isIPv6(host)) throw invalidSyntax('inet', text);
    const address = addressBytes(host);
    const prefixBits = Number(prefix ?? address.length * 8);
    if (prefixBits > address.length * 8) throw invalidSyntax('inet', text);
    return print(address, prefixBits);
  },
  receive(bytes) {
    requireAtLeast(bytes, HEADER_BYTES);
    const [family, prefixBits, , length] = bytes;
    const isValid = family === IPV4 ? length === 4 : family === IPV6 && length === 16;
    if (!isValid || prefixBits > length * 8) throw invalidBinary('invalid external "inet" value');
    return print([...exactly(bytes, HEADER_BYTES + length).subarray(HEADER_BYTES)], prefixBits);
  },
  send,
  compare,
};
