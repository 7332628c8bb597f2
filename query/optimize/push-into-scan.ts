import { FLOAT8, INT2, INT4, INT8, TEXT, VARCHAR } from '../../catalog/types/index.js';
import type { SqlType } from '../../catalog/types/sql-type.js';
import { CAST, EQUALS_ANY } from '../functions/forms.js';
import { asComparison, type Bound, isCallTo, isVolatile, logic, slotsOf } from '../plan/bound.js';
import { filtered } from '../plan/plan-select.js';
import type { Plan, PlanOf, Pushdown, StoredColumn } from '../plan/plan.js';

const NUMBER_TYPES: readonly SqlType[] = [INT2, INT4, INT8, FLOAT8];

type Growing<T> = { -readonly [K in keyof T]: T[K] extends readonly (infer E)[] ? E[] : never };

/** Hands the store the conditions that it can use, and keeps a filter for those it does not settle. */
export function pushIntoScan(scan: PlanOf<'scan'>, conditions: readonly Bound[]): Plan {
  const pushdown: Growing<Pushdown> = {
    timeBounds: [],
    tagValues: [],
    tagTests: [],
    fieldBounds: [],
  };
  const storedIn = (expression: Bound): StoredColumn[] => {
    const slots = slotsOf([expression]);
    return scan.columns.filter(({ column }) => slots.has(column.slot));
  };

  const settles = (given: Bound): boolean => {
    const condition = { ...given, args: given.args.map(withoutRelabel) };
    const [stored, ...others] = storedIn(condition);
    if (stored === undefined || others.length > 0 || isVolatile(condition)) return false;
    const { definition, column } = stored;
    const isFixed = (expression: Bound): boolean => storedIn(expression).length === 0;
    const compared = asComparison(condition, ({ kind }) => kind === 'column', isFixed);
    const bound = compared && { definition, ...compared };

    if (definition.role === 'tag') {
      const [left, right] = condition.args;
      const isAny = isCallTo(EQUALS_ANY, condition) && left.kind === 'column' && isFixed(right);
      const values = isAny ? right : bound?.comparison === '=' ? bound.value : undefined;
      if (
        values !== undefined &&
        holdsSameValues(values.type.element ?? values.type, column.type)
      ) {
        return pushdown.tagValues.push({ definition, values }) > 0;
      }
      pushdown.tagTests.push({ ...stored, condition: given });
    } else if (bound !== undefined && definition.role === 'time') {
      if (
        bound.value.type === column.type ||
        bound.value.type.name === 'date' ||
        column.type.name === 'timestamptz'
      )
        return pushdown.timeBounds.push(bound) > 0;
    } else if (bound !== undefined && NUMBER_TYPES.includes(column.type)) {
      if (NUMBER_TYPES.includes(bound.value.type)) pushdown.fieldBounds.push(bound);
    }
    return false;
  };

  const rest = conditions.filter((condition) => !settles(condition));
  return filtered({ ...scan, pushdown }, rest.length === 0 ? null : logic('and', rest));
}

/** `varchar` is compared as the `text` that it is. */
export function withoutRelabel(operand: Bound): Bound {
  return isCallTo(CAST, operand) && operand.type === TEXT && operand.args[0].type === VARCHAR
    ? operand.args[0]
    : operand;
}

/** Whether every value of one type can be looked up as a value of the other. */
function holdsSameValues(type: SqlType, columnType: SqlType): boolean {
  const widens =
    NUMBER_TYPES.indexOf(type) >= 0 &&
    NUMBER_TYPES.indexOf(type) < NUMBER_TYPES.indexOf(columnType) &&
    columnType !== FLOAT8;
  return (
    type.element === undefined &&
    columnType.element === undefined &&
    (type === columnType ||
      widens ||
      [type, columnType].every((each) => each === TEXT || each === VARCHAR))
  );
}
