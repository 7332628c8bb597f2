/** Bit-packed data is read and written in whole words, which may reach this far past its end. */
export const WORD_SLACK_BYTES = 4;

function viewOf(bytes: Buffer): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** Appends little-endian values to a buffer that grows. */
export class ByteWriter {
  bytes: Buffer;
  view: DataView;
  length = 0;

  constructor(capacityBytes = 4096) {
    this.bytes = Buffer.allocUnsafeSlow(capacityBytes);
    this.view = viewOf(this.bytes);
  }

  /** What has been written, valid until the next write. */
  get written(): Buffer {
    return this.bytes.subarray(0, this.length);
  }

  reserve(sizeBytes: number): void {
    const needed = this.length + sizeBytes + WORD_SLACK_BYTES;
    if (needed <= this.bytes.length) return;
    const grown = Buffer.allocUnsafeSlow(Math.max(needed, this.bytes.length * 2));
    this.bytes.copy(grown, 0, 0, this.length);
    this.bytes = grown;
    this.view = viewOf(grown);
  }

  uint8(value: number): void {
    this.reserve(1);
    this.bytes[this.length++] = value;
  }

  uint32(value: number): void {
    this.reserve(4);
    this.view.setUint32(this.length, value, true);
    this.length += 4;
  }

  float64(value: number): void {
    this.reserve(8);
    this.view.setFloat64(this.length, value, true);
    this.length += 8;
  }

  /** Seven bits a byte, low bits first, for any safe integer that is not negative. */
  varint(value: number): void {
    this.reserve(8);
    while (value >= 128) {
      const rest = Math.floor(value / 128);
      this.bytes[this.length++] = (value - rest * 128) | 128;
      value = rest;
    }
    this.bytes[this.length++] = value;
  }

  /** Sign and magnitude rather than zigzag, whose doubling would pass 2^53. */
  signedVarint(value: number): void {
    const magnitude = Math.abs(value);
    const rest = Math.floor(magnitude / 64);
    this.uint8((magnitude - rest * 64) | (value < 0 ? 64 : 0) | (rest > 0 ? 128 : 0));
    if (rest > 0) this.varint(rest);
  }

  raw(bytes: Uint8Array): void {
    this.reserve(bytes.length);
    this.bytes.set(bytes, this.length);
    this.length += bytes.length;
  }

  /** UTF-8, after its length in bytes. */
  text(text: string): void {
    const sizeBytes = Buffer.byteLength(text);
    this.varint(sizeBytes);
    this.reserve(sizeBytes);
    this.length += this.bytes.write(text, this.length);
  }
}

/** Reads what a `ByteWriter` wrote. It trusts its bytes, so verify their checksum first. */
export class ByteReader {
  readonly view: DataView;

  constructor(
    readonly bytes: Buffer,
    public position = 0,
  ) {
    this.view = viewOf(bytes);
  }

  uint8(): number {
    return this.bytes[this.position++];
  }

  uint32(): number {
    this.position += 4;
    return this.view.getUint32(this.position - 4, true);
  }

  float64(): number {
    this.position += 8;
    return this.view.getFloat64(this.position - 8, true);
  }

  varint(): number {
    let byte = this.bytes[this.position++];
    let value = byte & 127;
    for (let weight = 128; byte >= 128; weight *= 128) {
      byte = this.bytes[this.position++];
      value += (byte & 127) * weight;
    }
    return value;
  }

  signedVarint(): number {
    const first = this.bytes[this.position++];
    const magnitude = (first & 63) + (first >= 128 ? this.varint() * 64 : 0);
    return (first & 64) === 0 ? magnitude : -magnitude;
  }

  raw(sizeBytes: number): Buffer {
    this.position += sizeBytes;
    return this.bytes.subarray(this.position - sizeBytes, this.position);
  }

  text(): string {
    const sizeBytes = this.varint();
    this.position += sizeBytes;
    return this.bytes.toString('utf8', this.position - sizeBytes, this.position);
  }
}
