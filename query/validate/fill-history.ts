import type { AggregateFunction } from '../functions/aggregates/aggregate-function.js';
import { functionsNamed } from '../functions/registry.js';
import { type Bound, type BoundColumn, logic } from '../plan/bound.js';
import { filtered, projected } from '../plan/plan-select.js';
import type { Assignment, Plan } from '../plan/plan.js';
import type { FillCall, FillHistory, RangeBound } from '../plan/series-steps.js';
import { bindOperator, resolveAmong } from './calls.js';
import { Validation } from './validation.js';

/** Plans the groups of the rows that pass a condition, and that come after `start`. */
export type GroupsWhere = (condition: Bound | null, start?: Bound | null) => Plan;

interface Parts {
  readonly rows: Plan;
  /** The conditions of WHERE that don't bound the time. */
  readonly rest: readonly Bound[];
  readonly time: Bound;
  readonly start: readonly RangeBound[];
  readonly bucket: BoundColumn;
  readonly keys: readonly Assignment[];
  readonly calls: readonly FillCall[];
  readonly groupsWhere: GroupsWhere;
}

/** Plans the two queries by which a fill finds what to carry into its range. */
export function planHistory(
  validation: Validation,
  { rows, rest, time, start, bucket, keys, calls, groupsWhere }: Parts,
): FillHistory {
  const [from, to, latest] = Array.from({ length: 3 }, () => validation.newColumn(time.type));
  const [after, before] = [
    bindOperator(validation, '>=', [time, from], undefined),
    bindOperator(validation, '<=', [time, to], undefined),
  ];
  const max = resolveAmong(functionsNamed('max'), 'max', [time.type], undefined)
    .callee as AggregateFunction;
  const keyColumns = keys.map(({ column }) => column);
  return {
    start,
    from,
    to,
    columns: calls.map(({ column }) => column),
    latest: {
      plan: {
        kind: 'aggregate',
        input: filtered(rows, logic('and', [...rest, before])),
        keys,
        calls: [
          { column: latest, callee: max, args: [time], distinct: false, filter: null, order: [] },
        ],
        sets: null,
        groupings: [],
      },
      columns: [...keyColumns, latest],
    },
    groups: projected(groupsWhere(logic('and', [...rest, before]), after), [
      ...[...keyColumns, bucket].map((column) => ({ column, expression: column })),
      ...calls.map(({ column, value }) => ({ column, expression: value })),
    ]),
  };
}
