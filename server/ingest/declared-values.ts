// Turns what a line gives into values of the types that SQL declared, and those into stored form.
import { SydraError } from '../../catalog/errors.js';
import { FIELD_TYPES } from '../../catalog/table.js';
import type { Datum, SqlType, ValueContext } from '../../catalog/types/sql-type.js';
import { exactInteger, formOf, toWord } from '../../storage/value-coding.js';
import { BadLine } from './bad-line.js';
import type { PointField } from './point.js';

export interface DeclaredType {
  readonly type: SqlType;
  readonly modifier: number | undefined;
  /** As in `column "n" of table "t"`. */
  readonly place: string;
}

/** Reads text as `COPY` would. */
export function fromText(text: string, declared: DeclaredType, context: ValueContext): Datum {
  return blaming(declared.place, () => held(declared.type.parse(text, context), declared));
}

/** A value goes by its text, so 2.0 suits an integer column and 2.5 is refused, not rounded. */
export function fromField(field: PointField, declared: DeclaredType, context: ValueContext): Datum {
  const { type, value, whole, remainder } = field;
  if (type === FIELD_TYPES.text) return fromText(field.text, declared, context);
  if (type === FIELD_TYPES.boolean) return fromText(String(value === 1), declared, context);
  if (declared.type === FIELD_TYPES.float) return value;
  const isLong = whole && !Number.isSafeInteger(value);
  return fromText(String(isLong ? exactInteger(value, remainder) : value), declared, context);
}

/** Rounds or refuses a value, as `numeric(6, 2)` and `varchar(5)` do. */
export function held(value: Datum, { type, modifier }: DeclaredType): Datum {
  return modifier === undefined ? value : (type.applyModifier?.(value, modifier, false) ?? value);
}

export function setField(field: PointField, value: Datum, type: SqlType): void {
  const form = formOf(type);
  if (form === 'text' || form === 'binary') return field.setText(toWord(value, type), type);
  const nearest = Number(value);
  field.set(type, nearest, false, typeof value === 'bigint' ? Number(value - BigInt(nearest)) : 0);
}

/** Makes an error of SQL's the fault of the line. */
export function blaming<T>(place: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw error instanceof SydraError ? new BadLine(`${place}: ${error.message}`) : error;
  }
}
