import { SqlState, SydraError } from '../../../catalog/errors.js';
import { BOOL, INT8, REGCLASS } from '../../../catalog/types/index.js';
import type { Int64 } from '../../../catalog/types/sql-type.js';
import type { CallContext, ScalarFunction } from '../scalar-function.js';
import { contextual } from '../scalars/define.js';
import { volatile } from '../traits.js';

function setValue({ sequences }: CallContext, id: number, value: Int64, called = true): number {
  if (typeof value === 'bigint') {
    const message = `setval: value ${value} is out of bounds: a sequence counts to 2^53 - 1`;
    throw new SydraError(SqlState.numericValueOutOfRange, message);
  }
  sequences.set(id, value, called);
  return value;
}

export const SEQUENCES: readonly ScalarFunction[] = [
  contextual('nextval', [REGCLASS], INT8, ({ sequences }, id) => sequences.next(id)),
  contextual('currval', [REGCLASS], INT8, ({ sequences }, id) => sequences.current(id)),
  contextual('lastval', [], INT8, ({ sequences }) => sequences.current(null)),
  contextual('setval', [REGCLASS, INT8], INT8, setValue),
  contextual('setval', [REGCLASS, INT8, BOOL], INT8, setValue),
  contextual(
    'pg_sequence_last_value',
    [REGCLASS],
    INT8,
    ({ catalog }, id) => catalog.source.definitions.sequenceValue(id) ?? null,
  ),
].map(volatile);
