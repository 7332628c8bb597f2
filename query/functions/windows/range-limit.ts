import { SqlState, SydraError } from '../../../catalog/errors.js';
import { FLOAT8 } from '../../../catalog/types/floats.js';
import { toInt64 } from '../../../catalog/types/int64.js';
import { INT8 } from '../../../catalog/types/integers.js';
import type { Datum, SqlType } from '../../../catalog/types/sql-type.js';
import { form } from '../forms.js';
import type { ScalarFunction } from '../scalar-function.js';

export function invalidOffset(): SydraError {
  return new SydraError(
    SqlState.invalidPrecedingOrFollowingSize,
    'invalid preceding or following size in window function',
  );
}

export function nullOffset(): SydraError {
  return new SydraError(SqlState.nullValueNotAllowed, 'frame offset must not be null');
}

/**
 * A row's key, shifted by the operator `+` or `-` to where its RANGE ends. The result is only
 * compared with other keys, and so may lie beyond its type's range.
 */
export function rangeLimitForm(operator: ScalarFunction, type: SqlType): ScalarFunction {
  const sign = operator.name === '+' ? 1 : -1;
  return form(`range ${operator.name}`, type, false, (types) => {
    const shift = operator.bind(types);
    const [, offsetType] = types;
    let zero: Datum | undefined;
    return (context, key, offset) => {
      if (offset === null) throw nullOffset();
      zero ??= offsetType.parse('0', context);
      if (Number.isNaN(offset) || offsetType.compare(offset, zero) < 0) throw invalidOffset();
      if (key === null) return null;
      if (type === INT8) {
        const near = Number(key) + sign * Number(offset);
        const isExact =
          typeof key === 'number' && typeof offset === 'number' && Number.isSafeInteger(near);
        return isExact
          ? near
          : toInt64(BigInt(key as bigint) + BigInt(sign) * BigInt(offset as bigint));
      }
      if (type !== FLOAT8) return shift(context, key, offset);
      return offset === Infinity && !Number.isNaN(key)
        ? sign * Infinity
        : (key as number) + sign * (offset as number);
    };
  });
}
