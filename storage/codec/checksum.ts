import { crc32 } from 'node:zlib';

/** Up to this length, a loop is done sooner than a call into zlib has begun. */
const SHORT_BYTES = 128;
const POLYNOMIAL = 0xedb88320;

const REMAINDERS = Int32Array.from({ length: 256 }, (_, remainder) => {
  for (let bit = 0; bit < 8; bit++)
    remainder = (remainder >>> 1) ^ (remainder & 1 ? POLYNOMIAL : 0);
  return remainder;
});

/** The CRC-32 of some of the bytes. */
export function checksum(bytes: Uint8Array, start: number, end: number): number {
  if (end - start > SHORT_BYTES)
    return crc32(new Uint8Array(bytes.buffer, bytes.byteOffset + start, end - start));
  let crc = -1;
  for (let at = start; at < end; at++) crc = (crc >>> 8) ^ REMAINDERS[(crc ^ bytes[at]) & 255];
  return ~crc >>> 0;
}
