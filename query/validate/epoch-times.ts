import type { ColumnDefinition } from '../../catalog/table.js';
import { isTimestamp } from '../../catalog/types/index.js';
import { NUMERIC } from '../../catalog/types/numeric.js';
import { FROM_EPOCH } from '../functions/series/epoch.js';
import { type Bound, callOf } from '../plan/bound.js';
import { coerce } from './coercion.js';
import { Validation } from './validation.js';

type Traits = Partial<Pick<ColumnDefinition, 'takesEpochMs' | 'role'>>;

/** A number as a time, where it is stored in or compared with a column that takes one so. */
export function asTimeFor(
  validation: Validation,
  { takesEpochMs, role }: Traits,
  value: Bound,
): Bound {
  const takesSeconds = validation.language === 'sydraql' && role === 'time';
  if (value.type.category !== 'N' || !(takesEpochMs || takesSeconds)) return value;
  const count = coerce(validation, value, NUMERIC, 'explicit');
  return {
    ...callOf(takesEpochMs ? FROM_EPOCH.ms : FROM_EPOCH.seconds, [count]),
    span: value.span,
  };
}

/** `value`, as it is meant in a comparison with `other`. */
export function beside(validation: Validation, other: Bound, value: Bound): Bound {
  if (other.kind !== 'column' || !isTimestamp(other.type)) return value;
  return asTimeFor(validation, other.stored ?? { role: other.role }, value);
}
