// The binary form of arrays, in 32-bit integers: the number of dimensions, whether there are NULLs,
// the element type, each dimension's length and lower bound, then each element after its length.
import { SqlState, SydraError } from '../errors.js';
import {
  checkDimensionCount,
  checkLowerBound,
  dimensionsOf,
  elementsOf,
  type ArrayValue,
} from './array-shape.js';
import { INT4 } from './integers.js';
import type { SqlType, Value } from './sql-type.js';
import { exactly, invalidBinary, requireAtLeast } from './value-errors.js';

const NULL_LENGTH = -1;

export function sendArray(array: ArrayValue, element: SqlType, lowerBound = 1): Buffer {
  const lengths = dimensionsOf(array);
  const items = elementsOf(array);
  const header = [lengths.length, Number(items.includes(null)), element.oid];
  const parts = [...header, ...lengths.flatMap((length) => [length, lowerBound])].map((n) =>
    INT4.send(n),
  );
  for (const item of items) {
    const bytes = item === null ? undefined : element.send(item);
    parts.push(INT4.send(bytes?.length ?? NULL_LENGTH));
    if (bytes) parts.push(bytes);
  }
  return Buffer.concat(parts);
}

export function receiveArray(bytes: Buffer, element: SqlType, firstIndex = 1): ArrayValue {
  let position = 0;
  const readInt = (): number => {
    requireAtLeast(bytes, (position += 4));
    return bytes.readInt32BE(position - 4);
  };
  const readElement = (): Value => {
    const length = readInt();
    if (length === NULL_LENGTH) return null;
    if (length < 0 || position + length > bytes.length) {
      throw invalidBinary('insufficient data left in message');
    }
    return element.receive(bytes.subarray(position, (position += length)));
  };
  // Lists grow as elements are read, so a false length cannot reserve memory.
  const readList = ([length, ...inner]: readonly number[]): ArrayValue => {
    const items: Value[] = [];
    while (items.length < length) items.push(inner.length > 0 ? readList(inner) : readElement());
    return items;
  };

  const dimensionCount = readInt();
  if (dimensionCount < 0) throw invalidBinary(`invalid number of dimensions: ${dimensionCount}`);
  checkDimensionCount(dimensionCount);
  if ((readInt() & ~1) !== 0) throw invalidBinary('invalid array flags');
  const oid = readInt();
  if (oid !== element.oid) {
    throw new SydraError(
      SqlState.datatypeMismatch,
      `binary data has array element type ${oid} ` +
        `instead of expected ${element.oid} (${element.displayName})`,
    );
  }
  const lengths = Array.from({ length: dimensionCount }, () => {
    const length = readInt();
    const lowerBound = readInt();
    if (length < 0) throw invalidBinary(`invalid array length: ${length}`);
    if (length > 0 && lowerBound !== firstIndex) checkLowerBound(lowerBound);
    return length;
  });
  const array = dimensionCount === 0 || lengths.includes(0) ? [] : readList(lengths);
  exactly(bytes, position);
  return array;
}
