import { INT2, INT4, INT8 } from '../../../catalog/types/index.js';
import { toInt64 } from '../../../catalog/types/int64.js';
import type { Int64 } from '../../../catalog/types/sql-type.js';
import { aggregate, type AggregateFunction } from './aggregate-function.js';
import { folding } from './basic.js';

const OPERATIONS = Object.entries<(a: bigint, b: bigint) => bigint>({
  bit_and: (a, b) => a & b,
  bit_or: (a, b) => a | b,
  bit_xor: (a, b) => a ^ b,
});

export const BITWISE_AGGREGATES: readonly AggregateFunction[] = OPERATIONS.flatMap(
  ([name, combine]) => {
    const reducer = folding<Int64>((a, b) => toInt64(combine(BigInt(a), BigInt(b))));
    return [INT2, INT4, INT8].map((type) => aggregate(name, [type], type, reducer));
  },
);
