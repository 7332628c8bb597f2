/** A body that can't be read at all, unlike one with a `BadLine`. */
export class MalformedBody extends Error {}

const VARINT = 0;
const FIXED_64 = 1;
const DELIMITED = 2;
const FIXED_32 = 5;

/** The tag that starts a field, from the field's number. */
export const tagOf = {
  varint: (field: number): number => (field << 3) | VARINT,
  double: (field: number): number => (field << 3) | FIXED_64,
  delimited: (field: number): number => (field << 3) | DELIMITED,
};

/** Steps through Protocol Buffers where they lie. Each read is given the end of its message. */
export class ProtobufCursor {
  readonly view: DataView;
  position = 0;

  constructor(readonly bytes: Buffer) {
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  /** A tag, a length or an enum, most of which are one byte. */
  small(end: number): number {
    if (this.position < end && this.bytes[this.position] < 0x80) return this.bytes[this.position++];
    return this.int64(end);
  }

  /** Rounded beyond 2^53. */
  int64(end: number): number {
    const { bytes } = this;
    let low = 0;
    let high = 0;
    for (let at = this.position, shift = 0; at < end && shift < 70; shift += 7) {
      const byte = bytes[at++];
      const bits = byte & 0x7f;
      if (shift < 32) low |= bits << shift;
      if (shift >= 28) high |= shift === 28 ? bits >> 4 : bits << (shift - 32);
      if (byte < 0x80) {
        this.position = at;
        return high === 0 ? low >>> 0 : high * 2 ** 32 + (low >>> 0);
      }
    }
    throw this.malformed('a number has no end');
  }

  /** Reads the length of a string or a message, and returns where that ends. */
  enter(end: number): number {
    const length = this.small(end);
    this.require(length, end);
    return this.position + length;
  }

  /** Passes over some bytes, and returns where they start. */
  take(length: number, end: number): number {
    this.require(length, end);
    return (this.position += length) - length;
  }

  /** Passes over the value of the field whose tag was just read. */
  skip(tag: number, end: number): void {
    const wireType = tag < 8 ? -1 : tag & 7;
    if (wireType === DELIMITED) this.position = this.enter(end);
    else if (wireType === VARINT) this.int64(end);
    else if (wireType === FIXED_64) this.take(8, end);
    else if (wireType === FIXED_32) this.take(4, end);
    else throw this.malformed(`${tag} is not a field's tag`);
  }

  private require(length: number, end: number): void {
    if (length < 0 || length > end - this.position)
      throw this.malformed('a field runs past the end of its message');
  }

  private malformed(cause: string): MalformedBody {
    return new MalformedBody(`invalid protobuf at byte ${this.position}: ${cause}`);
  }
}
