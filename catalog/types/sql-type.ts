import type { TimeZone } from '../time/time-zone.js';
import type { Decimal } from './decimal.js';
import type { RecordValue } from './record.js';

/**
 * A 64-bit integer: a `number` whenever it is a safe integer, a `bigint` only beyond that. Each
 * value thus has one form, so `===` and `Map` work, and everyday values cost no allocation.
 */
export type Int64 = number | bigint;

export interface Interval {
  readonly months: number;
  readonly days: number;
  readonly microseconds: Int64;
}

/**
 * A SQL value other than NULL. Its type says how to read it:
 *
 * | Type                       | Form                                                     |
 * |----------------------------|----------------------------------------------------------|
 * | bool                       | `boolean`                                                |
 * | int2, int4, float4, float8 | `number`                                                 |
 * | int8                       | `Int64`                                                  |
 * | numeric                    | `Decimal`                                                |
 * | text and its kin, unknown  | `string`                                                 |
 * | date                       | `number` of days since 1970-01-01, or ±`Infinity`        |
 * | timestamp, timestamptz     | `Int64` of microseconds since 1970-01-01, or ±`Infinity` |
 * | time                       | `number` of microseconds since midnight                  |
 * | oid, the `reg*` types      | `number`                                                 |
 * | bytea, "char"              | `string` with one character, up to U+00FF, for each byte |
 * | uuid, inet                 | `string`, as it is printed                               |
 * | interval                   | `Interval`                                               |
 * | json, jsonb                | `string`, as it is printed                               |
 * | records                    | `RecordValue`                                            |
 * | arrays                     | an array of values, nested for more dimensions           |
 */
export type Datum =
  boolean | number | bigint | string | Decimal | Interval | RecordValue | readonly Value[];

export type Value = Datum | null;

export type RegKind =
  | 'regclass'
  | 'regtype'
  | 'regproc'
  | 'regprocedure'
  | 'regoper'
  | 'regoperator'
  | 'regnamespace'
  | 'regrole'
  | 'regcollation';

/** How the `reg*` types turn names into OIDs and back. */
export interface ObjectNames {
  /** Raises PostgreSQL's error for a name that is malformed or names nothing. */
  oidOf(kind: RegKind, name: string): number;
  nameOf(kind: RegKind, oid: number): string | undefined;
}

/** What reading or writing a value may depend on, besides the value. */
export interface ValueContext {
  readonly timeZone: TimeZone;
  /** The start of the transaction, which `now()` and the input `'now'` give. */
  readonly nowUs: number;
  readonly catalog: ObjectNames;
}

/** `pg_type.typcategory`, which steers implicit casts. */
export type TypeCategory = 'A' | 'B' | 'D' | 'I' | 'N' | 'P' | 'S' | 'T' | 'U' | 'X' | 'Z';

export interface SqlType<T extends Datum = Datum> {
  readonly oid: number;
  /** As in `pg_type`: `int8`. */
  readonly name: string;
  /** As in messages: `bigint`. */
  readonly displayName: string;
  /** `pg_type.typlen`: negative where the length varies. */
  readonly sizeBytes: number;
  readonly category: TypeCategory;
  /** Whether overload resolution leans to this type within its category. */
  readonly preferred: boolean;
  /** Set for array types. */
  readonly element?: SqlType;
  /** Set for `int2vector` and `oidvector`, whose subscripts start at 0. */
  readonly isVector?: boolean;
  /** Set for record types. */
  readonly fields?: readonly { readonly name: string; readonly type: SqlType }[];
  /** Set for a type with no equality, such as `json`, which can't be sorted or grouped by. */
  readonly incomparable?: boolean;
  /** The OID of the type of arrays of this type, if there is one. */
  readonly arrayOid?: number;

  parse(text: string, context: ValueContext): T;
  format(value: T, context: ValueContext): string;
  /** Reads the binary wire form. */
  receive(bytes: Buffer): T;
  /** Writes the binary wire form. */
  send(value: T): Buffer;
  /** PostgreSQL's sort order: NaN last, text by code point as in the `C` collation. */
  compare(left: T, right: T): number;
  /** A primitive that two values share, as a `Map` key, exactly when they compare equal. */
  hashKey(value: T): boolean | number | bigint | string;

  /** Packs the numbers of `numeric(10, 2)` or `varchar(5)` into `pg_attribute.atttypmod`. */
  packModifier?(numbers: readonly number[]): number;
  /** What `format_type` adds to the name for a modifier other than -1: `(10,2)`. */
  formatModifier?(modifier: number): string;
  /** Rounds or cuts a value to a modifier. Only an explicit cast may cut text in silence. */
  applyModifier?(value: T, modifier: number, explicit: boolean): T;
}
