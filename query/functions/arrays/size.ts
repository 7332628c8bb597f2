// An array can hold one large value many times at no cost, so its bound counts what its items hold.
import { limitExceeded, LIMITS } from '../../../catalog/limits.js';
import { isArrayValue, type ArrayValue } from '../../../catalog/types/array-shape.js';
import { Decimal } from '../../../catalog/types/decimal.js';
import { RecordValue } from '../../../catalog/types/record.js';
import type { Value } from '../../../catalog/types/sql-type.js';

const SLOT_BYTES = 8;
const SLOT_RANGE = 1n << 64n;

function decimalBytes({ coefficient, scale }: Decimal): number {
  const isShort = coefficient < SLOT_RANGE && coefficient > -SLOT_RANGE;
  return scale + (isShort ? 0 : coefficient.toString(16).length);
}

function listBytes(values: ArrayValue): number {
  let sizeBytes = 0;
  for (const value of values) checkArrayBytes((sizeBytes += itemBytes(value)));
  return sizeBytes;
}

/** Roughly what a value adds to an array. */
export function itemBytes(value: Value): number {
  if (typeof value === 'string') return SLOT_BYTES + value.length;
  if (value instanceof Decimal) return SLOT_BYTES + decimalBytes(value);
  if (value instanceof RecordValue) return SLOT_BYTES + listBytes(value.values);
  return SLOT_BYTES + (isArrayValue(value) ? listBytes(value) : 0);
}

export function checkArrayBytes(sizeBytes: number): void {
  if (sizeBytes > LIMITS.textBytes) throw limitExceeded('the size of an array', LIMITS.textBytes);
}

/** Stops drawing on the items as soon as they are too large. */
export function boundedArray(items: Iterable<Value>): ArrayValue {
  const array: Value[] = [];
  let sizeBytes = 0;
  for (const item of items) {
    checkArrayBytes((sizeBytes += itemBytes(item)));
    array.push(item);
  }
  return array;
}
