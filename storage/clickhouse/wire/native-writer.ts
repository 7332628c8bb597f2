// ClickHouse's Native format. A block is its numbers of columns and of rows, and then each column's
// name, type and values. A Nullable column's values follow a byte for each row, which is 1 for NULL.
import { ByteWriter } from '../../codec/bytes.js';
import type { Column } from '../../column.js';

export type NativeType = 'UInt8' | 'Int64' | 'Float64' | 'String';

export interface NativeColumn {
  readonly name: string;
  readonly type: NativeType;
  readonly nullable?: boolean;
}

export const WORD = 2 ** 32;

export function typeText({ type, nullable }: NativeColumn): string {
  return nullable ? `Nullable(${type})` : type;
}

/** A block of the given rows. A column that is `null` holds zeros. */
export function encodeBlock(
  shapes: readonly NativeColumn[],
  columns: readonly (Column | null)[],
  rows: Int32Array,
): Buffer {
  const out = new ByteWriter(shapes.length * (rows.length * 9 + 64));
  out.varint(shapes.length);
  out.varint(rows.length);
  shapes.forEach((shape, i) => {
    const column = columns[i];
    out.text(shape.name);
    out.text(typeText(shape));
    if (shape.nullable) writeBytes(out, column?.nulls ?? null, rows);
    if (shape.type === 'UInt8') writeBytes(out, column?.values ?? null, rows);
    else if (column === null) writeBytes(out, null, rows, shape.type === 'String' ? 1 : 8);
    else WRITERS[shape.type](out, column, rows);
  });
  return out.written;
}

function writeBytes(
  out: ByteWriter,
  values: Uint8Array | Float64Array | null,
  rows: Int32Array,
  width = 1,
): void {
  const sizeBytes = rows.length * width;
  out.reserve(sizeBytes);
  const { bytes, length: at } = out;
  if (values === null) bytes.fill(0, at, at + sizeBytes);
  else for (let i = 0; i < rows.length; i++) bytes[at + i] = values[rows[i]];
  out.length += sizeBytes;
}

const WRITERS = {
  Int64(out: ByteWriter, { values, remainders }: Column, rows: Int32Array): void {
    out.reserve(rows.length * 8);
    const { view } = out;
    for (let i = 0, at = out.length; i < rows.length; i++, at += 8) {
      const value = values[rows[i]];
      let high = Math.floor(value / WORD);
      let low = value - high * WORD;
      if (remainders !== null) {
        low += remainders[rows[i]];
        high += Math.floor(low / WORD);
      }
      view.setUint32(at, low, true);
      view.setInt32(at + 4, high, true);
    }
    out.length += rows.length * 8;
  },
  Float64(out: ByteWriter, { values }: Column, rows: Int32Array): void {
    out.reserve(rows.length * 8);
    const { view, length: at } = out;
    for (let i = 0; i < rows.length; i++) view.setFloat64(at + i * 8, values[rows[i]], true);
    out.length += rows.length * 8;
  },
  String(out: ByteWriter, { values, nulls, dictionary }: Column, rows: Int32Array): void {
    for (const row of rows) out.text(nulls?.[row] === 1 ? '' : (dictionary?.[values[row]] ?? ''));
  },
};
