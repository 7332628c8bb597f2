import type { Column } from '../../column.js';
import { WORD } from './native-writer.js';

/** Some rows of an answer. A 64-bit integer is exact in its lanes, and text is in a dictionary. */
export interface Block {
  readonly rowCount: number;
  readonly columns: readonly Column[];
}

const WIDTHS = new Map([
  ['UInt8', 1],
  ['UInt64', 8],
  ['Int64', 8],
  ['Float64', 8],
  ['String', 1],
]);

/** The stream ended within a block. ClickHouse reports a late failure by writing it there. */
export class BrokenAnswer extends Error {}

/** Reads an answer in the Native format, whose blocks don't say how long they are. */
export async function* readBlocks(stream: AsyncIterable<Buffer>): AsyncGenerator<Block> {
  let chunks: Buffer[] = [];
  let [heldBytes, wantedBytes] = [0, 0];
  function* takeBlocks(): Generator<Block> {
    let rest = chunks.length === 1 ? chunks[0] : Buffer.concat(chunks);
    for (let size = measure(rest); size !== undefined; size = measure(rest)) {
      const block = decode(new Cursor(rest));
      rest = rest.subarray(size);
      if (block.rowCount > 0) yield block;
    }
    // Doubling keeps the cost of the tries in proportion to the block.
    [chunks, heldBytes, wantedBytes] = [[rest], rest.length, rest.length * 2];
  }
  for await (const chunk of stream) {
    chunks.push(chunk);
    if ((heldBytes += chunk.length) >= wantedBytes) yield* takeBlocks();
  }
  yield* takeBlocks();
  if (heldBytes === 0) return;
  const said = /Code: \d+.*/.exec(chunks[0].toString('utf8', Math.max(heldBytes - 16_384, 0)));
  throw new BrokenAnswer(said?.[0] ?? 'its answer was cut short');
}

/** Past the end of its bytes it reads zeros. */
class Cursor {
  at = 0;

  constructor(readonly bytes: Buffer) {}

  get overran(): boolean {
    return this.at > this.bytes.length;
  }

  varint(): number {
    let value = 0;
    for (let scale = 1; ; scale *= 128) {
      const byte = this.at++ < this.bytes.length ? this.bytes[this.at - 1] : 0;
      value += (byte & 127) * scale;
      if (byte < 128) return value;
    }
  }

  skip(sizeBytes: number): number {
    return (this.at += sizeBytes) - sizeBytes;
  }

  text(): string {
    return this.bytes.toString('utf8', this.skip(this.varint()), this.at);
  }

  /** Reads a column's name and type. */
  header(): { type: string; nullable: boolean } {
    this.skip(this.varint());
    const text = this.text();
    const nullable = text.startsWith('Nullable(');
    return { type: nullable ? text.slice('Nullable('.length, -1) : text, nullable };
  }
}

/** The size of the first block, if it is whole. */
function measure(bytes: Buffer): number | undefined {
  const cursor = new Cursor(bytes);
  const [columnCount, rowCount] = [cursor.varint(), cursor.varint()];
  for (let i = 0; i < columnCount && !cursor.overran; i++) {
    const { type, nullable } = cursor.header();
    const width = WIDTHS.get(type);
    if (width === undefined) return undefined;
    if (nullable) cursor.skip(rowCount);
    if (type !== 'String') cursor.skip(rowCount * width);
    else for (let row = 0; row < rowCount && !cursor.overran; row++) cursor.skip(cursor.varint());
  }
  return cursor.overran ? undefined : cursor.at;
}

function decode(cursor: Cursor): Block {
  const [columnCount, rowCount] = [cursor.varint(), cursor.varint()];
  const columns = Array.from({ length: columnCount }, (): Column => {
    const { type, nullable } = cursor.header();
    const flags = nullable ? cursor.bytes.subarray(cursor.skip(rowCount), cursor.at) : null;
    const nulls = flags?.includes(1) ? new Uint8Array(flags) : null;
    const values = new Float64Array(rowCount);
    const column = { values, nulls, remainders: null, dictionary: null };
    if (type === 'String') {
      for (let row = 0; row < rowCount; row++) values[row] = row;
      return { ...column, dictionary: Array.from(values, () => cursor.text()) };
    }
    const bytes = cursor.bytes.subarray(cursor.skip(rowCount * (WIDTHS.get(type) ?? 0)), cursor.at);
    if (type === 'UInt8') values.set(bytes);
    else if (type === 'Float64') new Uint8Array(values.buffer).set(bytes);
    else return { ...column, remainders: readIntegers(bytes, values) };
    return column;
  });
  return { rowCount, columns };
}

/** Returns the remainders. No unsigned number that we ask for reaches 2^63. */
function readIntegers(bytes: Buffer, values: Float64Array): Float64Array | null {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  let remainders: Float64Array | null = null;
  for (let row = 0; row < values.length; row++) {
    const high = view.getInt32(row * 8 + 4, true) * WORD;
    const low = view.getUint32(row * 8, true);
    const remainder = high - (values[row] = high + low) + low;
    if (remainder !== 0) (remainders ??= new Float64Array(values.length))[row] = remainder;
  }
  return remainders;
}

export function textAt({ values, dictionary }: Column, row: number): string {
  return dictionary?.[values[row]] ?? '';
}

export function integerAt({ values, remainders }: Column, row: number): bigint {
  return BigInt(values[row]) + BigInt(remainders?.[row] ?? 0);
}
