// The forms that build records, and take records and arrays apart.
import { arrayOf, BOOL } from '../../catalog/types/index.js';
import { RecordValue } from '../../catalog/types/record.js';
import type { SqlType, Value } from '../../catalog/types/sql-type.js';
import { form } from './forms.js';
import type { ScalarFunction } from './scalar-function.js';

export const ROW = 'row';

export function rowForm(type: SqlType): ScalarFunction {
  return form(
    ROW,
    type,
    false,
    () =>
      (_, ...values) =>
        new RecordValue(values),
  );
}

export function fieldForm(position: number, name: string, type: SqlType): ScalarFunction {
  return form(
    `field ${position} ${name}`,
    type,
    true,
    () => (_, record) => (record as RecordValue).values[position],
  );
}

/** A record IS NULL if all of its fields are, and IS NOT NULL if none is. */
export function recordNullForm(negated: boolean): ScalarFunction {
  return form(
    negated ? 'is not null' : 'is null',
    BOOL,
    false,
    () => (_, record) =>
      record === null
        ? !negated
        : (record as RecordValue).values.every((value) => (value === null) !== negated),
  );
}

/** `row IN (rows)`, in three-valued logic. Only a pair with a NULL in it is compared field by field. */
export function rowInForm(type: SqlType): ScalarFunction {
  const hasNull = ({ values }: RecordValue): boolean => values.includes(null);
  const mayEqual = (a: RecordValue, b: RecordValue): boolean =>
    (type.fields ?? []).every((field, i) => {
      const [x, y] = [a.values[i], b.values[i]];
      return x === null || y === null || field.type.compare(x, y) === 0;
    });
  const known = new WeakMap<
    readonly RecordValue[],
    { keys: Set<unknown>; partial: RecordValue[] }
  >();
  return form('row in', BOOL, true, () => (_, value, array) => {
    const [row, rows] = [value as RecordValue, array as RecordValue[]];
    let hashed = known.get(rows);
    if (hashed === undefined) {
      hashed = {
        keys: new Set(rows.map((each) => type.hashKey(each))),
        partial: rows.filter(hasNull),
      };
      known.set(rows, hashed);
    }
    if (!hasNull(row) && hashed.keys.has(type.hashKey(row))) return true;
    return (hasNull(row) ? rows : hashed.partial).some((each) => mayEqual(row, each))
      ? null
      : false;
  });
}

export const SUBSCRIPT = 'subscript';

export function subscriptForm(array: SqlType, element: SqlType): ScalarFunction {
  const first = array.isVector ? 0 : 1;
  return form(SUBSCRIPT, element, true, () => (_, value, ...indexes) => {
    for (const index of indexes)
      value = Array.isArray(value) ? ((value as Value[])[(index as number) - first] ?? null) : null;
    return Array.isArray(value) ? null : value;
  });
}

export const SLICE = 'slice';

/** The arguments after the array are the lower and upper end of each dimension. */
export function sliceForm(array: SqlType, element: SqlType): ScalarFunction {
  const first = array.isVector ? 0 : 1;
  const slice = (value: Value, ends: readonly number[]): Value[] | undefined => {
    if (!Array.isArray(value)) return undefined;
    const kept = (value as Value[]).slice(
      Math.max(ends[0] - first, 0),
      Math.max(ends[1] - first + 1, 0),
    );
    const parts = ends.length === 2 ? kept : kept.map((each) => slice(each, ends.slice(2)));
    return parts.length === 0 || parts.includes(undefined as never)
      ? undefined
      : (parts as Value[]);
  };
  return form(
    SLICE,
    arrayOf(element),
    true,
    () =>
      (_, value, ...ends) =>
        slice(value, ends as number[]) ?? [],
  );
}
