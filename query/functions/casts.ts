import { mapElements, type ArrayValue } from '../../catalog/types/array-shape.js';
import { RECORD, TEXT, UNKNOWN } from '../../catalog/types/index.js';
import { RecordValue } from '../../catalog/types/record.js';
import type { Datum, SqlType, Value, ValueContext } from '../../catalog/types/sql-type.js';
import { LISTED_CASTS } from './cast-table.js';
import { JSON_CASTS } from './json/casts.js';

export interface Cast {
  /** The least explicit place where the cast may be used. */
  readonly context: 'implicit' | 'assignment' | 'explicit';
  convert(value: Datum, context: ValueContext): Value;
}

const CASTS = [...LISTED_CASTS, ...JSON_CASTS];

const CASTS_BY_SOURCE = new Map<SqlType, Map<SqlType, Cast>>();
for (const { from, to, cast } of CASTS) {
  CASTS_BY_SOURCE.set(from, (CASTS_BY_SOURCE.get(from) ?? new Map<SqlType, Cast>()).set(to, cast));
}

const IDENTITY: Cast = { context: 'implicit', convert: (value) => value };

function throughText(from: SqlType, to: SqlType, context: Cast['context']): Cast {
  return { context, convert: (value, at) => to.parse(from.format(value, at), at) };
}

function byElement(element: Cast): Cast {
  return {
    context: element.context,
    convert: (array, at) => mapElements(array as ArrayValue, (item) => element.convert(item, at)),
  };
}

/** Between records of as many fields, as the branches of a CASE or a UNION need. */
function byField(from: SqlType, to: SqlType): Cast | undefined {
  const { fields: targets } = to;
  if (!from.fields || from.fields.length !== targets?.length) return undefined;
  const casts = from.fields.map(({ type }, index) => findCast(type, targets[index].type));
  if (!casts.every((cast) => cast?.context === 'implicit')) return undefined;
  return {
    context: 'implicit',
    convert: (record, at) =>
      new RecordValue(
        (record as RecordValue).values.map((value, index) =>
          value === null ? null : (casts[index] as Cast).convert(value, at),
        ),
      ),
  };
}

/** The rows of `pg_cast`. */
export function listCasts(): { from: SqlType; to: SqlType; context: Cast['context'] }[] {
  return CASTS.map(({ from, to, cast }) => ({ from, to, context: cast.context }));
}

export function findCast(from: SqlType, to: SqlType): Cast | undefined {
  if (from === to) return IDENTITY;
  if (from === UNKNOWN) return throughText(from, to, 'implicit');
  const listed = CASTS_BY_SOURCE.get(from)?.get(to);
  if (listed) return listed;
  if (from.fields && to.oid === RECORD.oid) return to.fields ? byField(from, to) : IDENTITY;
  if (from.element && to.element && !to.isVector) {
    const element = findCast(from.element, to.element);
    return element && byElement(element);
  }
  if (to.category === 'S') return throughText(from, to, 'assignment');
  if (from.category === 'S') return throughText(from, to, 'explicit');
  return undefined;
}

export function castsImplicitly(from: SqlType, to: SqlType): boolean {
  if (from === to || from === UNKNOWN) return true;
  if (from.fields) return findCast(from, to)?.context === 'implicit';
  if (from.element && to.element) return !to.isVector && castsImplicitly(from.element, to.element);
  return CASTS_BY_SOURCE.get(from)?.get(to)?.context === 'implicit';
}

/**
 * The type that the branches of a CASE, or the members of a list, are cast to; `undefined` if
 * their categories differ.
 */
export function commonType(types: readonly SqlType[]): SqlType | undefined {
  let common: SqlType | undefined;
  for (const type of types) {
    if (type === UNKNOWN) continue;
    common ??= type;
    if (type.category !== common.category) return undefined;
    if (!common.preferred && castsImplicitly(common, type) && !castsImplicitly(type, common)) {
      common = type;
    }
  }
  return common ?? TEXT;
}
