// An incremental view stores its buckets as they were at its last refresh. A read takes those that no
// write has touched since, and works out the others from the table.
import { SqlState, SydraError } from '../../catalog/errors.js';
import type { ColumnDefinition, TableDefinition } from '../../catalog/table.js';
import { TIMESTAMPTZ } from '../../catalog/types/datetime.js';
import { watchMoment } from '../cache/watch-moment.js';
import type { Definer } from '../define/definer.js';
import { optimize, optimizeExpression } from '../optimize/optimize.js';
import {
  type Bound,
  type BoundColumn,
  type BoundOf,
  callOf,
  constant,
  isVolatile,
  logic,
  sameExpression,
  someNode,
} from '../plan/bound.js';
import type { Plan, PlannedQuery, PlanOf } from '../plan/plan.js';
import { expressionsOf, mapInputs, outputOf } from '../plan/traversal.js';
import type { Query } from '../tree/query.js';
import { validateQuery } from '../validate/query.js';
import { Validation } from '../validate/validation.js';

import { kindOf, type MaterializedView } from '../../catalog/relation.js';
import { arrayOf } from '../../catalog/types/array.js';
import { BOOL } from '../../catalog/types/bool.js';
import { MAX_TIME_US } from '../../storage/row-key.js';
import { arrayForm, form, IS, NOT } from '../functions/forms.js';
import { filtered, projected } from '../plan/plan-select.js';
import { bindOperator } from '../validate/calls.js';
import { viewQuery } from '../validate/tables.js';

/** The parts of a query that is one aggregate of one table by buckets of its time. */
interface BucketQuery {
  readonly scan: PlanOf<'scan'>;
  readonly time: BoundColumn;
  readonly bucket: BoundOf<'call'>;
  /** Of the result's column that has the bucket. */
  readonly position: number;
}

const BUCKET_FUNCTIONS = ['time_bucket', 'ts.timebucket', 'date_bin'];

/** Errs towards yes: most ways to make, move or take apart a `timestamptz` go by the zone. */
function usesSessionZone(node: Bound): boolean {
  if (node.kind !== 'call' || ![node, ...node.args].some(({ type }) => type === TIMESTAMPTZ))
    return false;
  const {
    callee: { name },
    args,
  } = node;
  if (name === 'extract' || name === 'date_part')
    return args[0].kind !== 'constant' || args[0].value !== 'epoch';
  if ([...BUCKET_FUNCTIONS, 'timezone', 'ts.frommillis', 'ts.fromseconds'].includes(name))
    return false;
  if (name === 'to_timestamp') return args.length > 1;
  return (
    !/^([<>=-]+|is null|greatest|least)$/.test(name) ||
    args.some(({ type }) => type !== TIMESTAMPTZ)
  );
}

function refuse(why: string): SydraError {
  return new SydraError(SqlState.featureNotSupported, `an incremental view ${why}`, {
    hint: "A view WITH (refresh = '5 minutes') may have any query.",
  });
}

function asBucketQuery({ plan, columns }: PlannedQuery, validation: Validation): BucketQuery {
  const steps = [plan];
  for (let step = plan; 'input' in step; step = step.input) steps.push(step.input);
  const main = steps.filter(({ kind }) => kind !== 'filter' && kind !== 'sort');
  if (main.some(({ kind }) => kind === 'steps'))
    throw refuse("can't use rate, increase and their like, which reach into other buckets");
  const [project, aggregate, scan] = main;
  if (
    main.length !== 3 ||
    project.kind !== 'project' ||
    aggregate.kind !== 'aggregate' ||
    scan.kind !== 'scan' ||
    aggregate.sets !== null
  )
    throw refuse(
      'must group the rows of one table, with no join, window, grouping sets, DISTINCT or LIMIT',
    );
  const varies = (node: Bound): boolean =>
    isVolatile(node) || someNode(node, ({ kind }) => kind === 'subquery');
  if (steps.flatMap(expressionsOf).some(varies))
    throw refuse("can't have a subquery or a volatile function");

  if (steps.flatMap(expressionsOf).some((each) => someNode(each, usesSessionZone)))
    throw refuse("can't depend on the reader's time zone; name one with AT TIME ZONE");

  const time = scan.columns[scan.table.columns.findIndex(({ role }) => role === 'time')]?.column;
  for (const key of aggregate.keys) {
    const bucket = optimizeExpression(key.expression, validation);
    if (
      time === undefined ||
      bucket.kind !== 'call' ||
      !BUCKET_FUNCTIONS.includes(bucket.callee.name)
    )
      continue;
    const shown = project.assignments.find(({ expression }) =>
      sameExpression(expression, key.column),
    );
    const position = columns.findIndex(({ slot }) => slot === shown?.column.slot);
    const isPlain = bucket.args.every((arg, i) =>
      i === 1 ? sameExpression(arg, time) : arg.kind === 'constant',
    );
    if (position >= 0 && isPlain) return { scan, time, bucket, position };
  }
  throw refuse("must select, and group by, a time_bucket of the table's time column");
}

/** Checks the query of a new view, whose buckets are then all out of date. */
export function startIncremental(
  definer: Definer,
  table: TableDefinition,
  query: Query,
): TableDefinition {
  const watch = watchMoment(definer.validation().context);
  const validation = new Validation({ ...definer.validation().options, context: watch.context });
  const planned = validateQuery(validation, query);
  if ([...validation.sources.values()].some((each) => kindOf(each) !== 'table'))
    throw refuse('must read a table, and not another view');
  const { position } = asBucketQuery(planned, validation);
  optimize(planned, validation);
  if (watch.usedMoment()) throw refuse("can't depend on the moment or the session, as now() does");
  const columns = table.columns.map((each, i): ColumnDefinition => ({
    ...each,
    role: i === position ? 'time' : each.role === 'time' ? 'field' : each.role,
  }));
  const progress = { mark: null, firstHorizonUs: null, keptBeforeUs: null };
  return {
    ...table,
    columns,
    view: { ...(table.view as MaterializedView), populated: true, progress },
  };
}

export function bucketOfView(validation: Validation, { view }: TableDefinition): BoundOf<'call'> {
  return asBucketQuery(viewQuery(validation, view as MaterializedView), validation).bucket;
}

/** The rows of the buckets that are out of date, and the test of whether a row of `stored` is in one. */
export function incrementalParts(
  validation: Validation,
  table: TableDefinition,
  stored: PlanOf<'scan'>,
): { fresh: PlannedQuery; isStale: Bound } {
  const view = table.view as Required<MaterializedView>;
  const query = viewQuery(validation, view);
  const { time, position, scan, bucket: call } = asBucketQuery(query, validation);
  const compare = (name: string, left: Bound, right: Bound): Bound =>
    bindOperator(validation, name, [left, right], undefined);
  const between = (value: Bound, low: Bound, high: Bound): Bound =>
    logic('and', [compare('>=', value, low), compare('<=', value, high)]);
  const where = (condition: Bound, plan = query.plan): Plan =>
    plan.kind === 'scan'
      ? filtered(plan, condition)
      : mapInputs(plan, (input) => where(condition, input));
  const newRange = (): BoundColumn[] =>
    Array.from({ length: 3 }, () => validation.newColumn(time.type));

  const [columns, outer] = [newRange(), newRange()];
  const [first, last, end] = outer;
  const ranges: Plan = {
    kind: 'staleBuckets',
    source: scan.table,
    progress: view.progress,
    bucketFunction: call.callee,
    bucketArguments: call.args.toSpliced(1, 1),
    bucketType: call.type,
    columns,
  };
  const right = filtered(
    where(between(time, first, end)),
    between(query.columns[position], first, last),
  );
  const lateral = outer.map((column, i) => ({ column, expression: columns[i] }));
  const fresh: PlannedQuery[] = [
    {
      ...query,
      plan: {
        kind: 'join',
        type: 'inner',
        left: ranges,
        right,
        condition: constant(BOOL, true),
        lateral,
      },
    },
  ];

  const bounds = subqueryOfBounds(ranges, columns, validation);
  const bucket = stored.columns[position].column;
  const tests = [callOf(WITHIN_RANGES, [bucket, bounds])];
  // Changes to rows whose time is NULL or far off are not tracked, so those are always worked out.
  if (scan.table.hasOutlyingTimes) {
    const isOutlying = (value: Bound): Bound =>
      callOf(NOT, [
        callOf(IS.true, [
          between(value, constant(time.type, -MAX_TIME_US), constant(time.type, MAX_TIME_US)),
        ]),
      ]);
    fresh.push({ ...query, plan: where(isOutlying(time)) });
    tests.push(isOutlying(bucket));
  }
  return { fresh: appended(validation, fresh), isStale: logic('or', tests) };
}

/** Takes a time, and the first and last buckets of each range in order. */
const WITHIN_RANGES = form('stale', BOOL, true, () => (_, time, bounds) => {
  const ends = bounds as readonly (readonly number[])[];
  let [low, high] = [0, ends.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (ends[middle][1] < (time as number)) low = middle + 1;
    else high = middle;
  }
  return low < ends.length && ends[low][0] <= (time as number);
});

function subqueryOfBounds(
  ranges: Plan,
  [first, last]: readonly BoundColumn[],
  validation: Validation,
): Bound {
  const type = arrayOf(first.type);
  const pair = {
    column: validation.newColumn(type),
    expression: callOf(arrayForm(type, false), [first, last]),
  };
  return {
    kind: 'subquery',
    type,
    args: [],
    mode: 'array',
    query: projected(ranges, [pair]),
    parameters: [],
    volatile: false,
  };
}

function appended(validation: Validation, inputs: readonly PlannedQuery[]): PlannedQuery {
  const columns = inputs[0].columns.map((column) => ({
    ...column,
    slot: validation.newColumn(column.type).slot,
  }));
  return { plan: { kind: 'append', inputs, columns }, columns };
}

/** What a read of the view gives. */
export function bindIncremental(
  validation: Validation,
  table: TableDefinition,
  stored: PlanOf<'scan'>,
): PlannedQuery {
  const { fresh, isStale } = incrementalParts(validation, table, stored);
  return appended(validation, [
    { plan: filtered(stored, callOf(NOT, [isStale])), columns: outputOf(stored) },
    fresh,
  ]);
}
