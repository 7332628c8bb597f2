/** Writes the protobuf of Prometheus remote write 1.0. */

export function varint(value: number): Buffer {
  const bytes: number[] = [];
  let rest = BigInt.asUintN(64, BigInt(value));
  for (; rest >= 0x80n; rest >>= 7n) bytes.push(Number(rest & 0x7fn) | 0x80);
  return Buffer.from([...bytes, Number(rest)]);
}

/** A field that is a string or a message. */
export function delimited(field: number, ...parts: readonly (Buffer | string)[]): Buffer {
  const content = Buffer.concat(parts.map((part) => Buffer.from(part)));
  return Buffer.concat([varint((field << 3) | 2), varint(content.length), content]);
}

export function labelFields(labels: readonly (readonly [name: string, value: string])[]): Buffer {
  return Buffer.concat(
    labels.map(([name, value]) => delimited(1, delimited(1, name), delimited(2, value))),
  );
}

/** As in Go's encoder, a zero is left out. */
export function sampleField(value: number, timeMs: number): Buffer {
  const double = Buffer.alloc(9, 0x09);
  double.writeDoubleLE(value, 1);
  const time = Buffer.concat([Buffer.of(0x10), varint(timeMs)]);
  return delimited(2, Object.is(value, 0) ? '' : double, timeMs === 0 ? '' : time);
}
