import { type Span, SqlState, SydraError, unsupported } from '../../catalog/errors.js';
import { limitExceeded } from '../../catalog/limits.js';
import { BOOL } from '../../catalog/types/bool.js';
import type { SqlType } from '../../catalog/types/sql-type.js';
import { UNKNOWN } from '../../catalog/types/text.js';
import type { FillFunction } from '../functions/series/fills.js';
import {
  asComparison,
  type Bound,
  conjuncts,
  constant,
  isVolatile,
  sameExpression,
  sameList,
  type Slot,
  slotsOf,
  someNode,
  uses,
} from '../plan/bound.js';
import type { Grouping, Plan } from '../plan/plan.js';
import type { FillCall, RangeBound } from '../plan/series-steps.js';
import { inputsOf, outputOf } from '../plan/traversal.js';
import { bindScalar } from './calls.js';
import { coerce } from './coercion.js';
import { type GroupsWhere, planHistory } from './fill-history.js';
import { Validation } from './validation.js';

const MAX_FILL_DEPTH = 4;

/** The buckets that are to be filled, and the range that the call itself gives, if any. */
interface Buckets {
  readonly key: Bound;
  readonly bounds: readonly RangeBound[];
}

/** The gap filling of one SELECT. In expressions, each `locf` or `interpolate` becomes a column. */
export class Fills {
  private buckets: Buckets | undefined;
  private readonly calls: FillCall[] = [];

  constructor(private readonly validation: Validation) {}

  bindCall({ method }: FillFunction, args: readonly Bound[], span: Span): Bound {
    const isGiven = (arg: Bound): boolean => arg.kind !== 'constant' || arg.value !== null;
    if (method === 'buckets') {
      const [start, finish] = args.slice(-2);
      // With a zone, time_bucket also takes an origin and an offset.
      const none = args.length > 4 ? [constant(UNKNOWN, null), constant(UNKNOWN, null)] : [];
      const key = bindScalar(this.validation, 'time_bucket', [...args.slice(0, -2), ...none], span);
      const bounds = [
        { comparison: '>=', value: start },
        { comparison: '<', value: finish },
      ] as const;
      this.fillBuckets({ key, bounds: bounds.filter(({ value }) => isGiven(value)) });
      return key;
    }
    const [value, previous, fillsNulls = constant(BOOL, false)] = args;
    if (fillsNulls.kind !== 'constant')
      throw misuse('treat_null_as_missing must be TRUE or FALSE', span);
    const seed = method === 'previous' && isGiven(previous) ? previous : null;
    return this.add({ method, value, seed, fillsNulls: fillsNulls.value === true }, span);
  }

  fillBuckets(buckets: Buckets): void {
    if (this.buckets !== undefined && !sameExpression(this.buckets.key, buckets.key))
      throw misuse('a SELECT can have only one time_bucket_gapfill', buckets.key.span);
    this.buckets ??= buckets;
  }

  add(call: Omit<FillCall, 'column'>, span: Span): Bound {
    const same = this.calls.find(
      (each) =>
        each.method === call.method &&
        each.fillsNulls === call.fillsNulls &&
        sameList([each.value, each.seed ?? each.value], [call.value, call.seed ?? call.value]),
    );
    if (same !== undefined) return same.column;
    const column = { ...this.validation.newColumn(call.value.type), span };
    this.calls.push({ ...call, column });
    return column;
  }

  /** Makes the calls' arguments expressions over groups. */
  regroup(change: (expression: Bound) => Bound): void {
    for (const [i, call] of this.calls.entries())
      this.calls[i] = { ...call, value: change(call.value), seed: call.seed && change(call.seed) };
  }

  planOver(
    rows: Plan,
    where: Bound | null,
    grouping: Grouping | null,
    groupsWhere: GroupsWhere,
  ): Plan {
    const { buckets, calls, validation } = this;
    if (buckets === undefined) {
      if (calls.length === 0) return groupsWhere(where);
      throw misuse(
        'locf and interpolate need a time_bucket_gapfill in GROUP BY',
        calls[0].column.span,
      );
    }
    const { key } = buckets;
    const bucket = grouping?.keys.find(({ expression }) => sameExpression(expression, key));
    if (grouping === null || bucket === undefined || key.kind !== 'call')
      throw misuse('time_bucket_gapfill must itself be an item of GROUP BY', key.span);
    if (grouping.sets !== null) throw unsupported('gap filling with grouping sets', key.span);

    // Its history plans the rows twice more, which fills over fills would compound.
    if (fillDepth(rows) >= MAX_FILL_DEPTH)
      throw limitExceeded('the nesting of gap fills', MAX_FILL_DEPTH);

    const [time, own] = [key.args[1], slotsOf(outputOf(rows))];
    const bucketArguments = key.args.toSpliced(1, 1);
    const keys = grouping.keys.filter((each) => each !== bucket);
    if (
      [...bucketArguments, ...buckets.bounds.map(({ value }) => value)].some((each) =>
        uses(each, own),
      )
    )
      throw misuse(
        'the width and the range of filled buckets must be the same for every row',
        key.span,
      );
    if (keys.some(({ expression }) => someNode(expression, (node) => sameExpression(node, time))))
      throw misuse(
        'beside filled buckets, no other item of GROUP BY can depend on the time',
        key.span,
      );

    const { bounds, rest } = splitTimeBounds(validation, where, time, own);
    const seeded = calls.filter(({ method, seed }) => method === 'previous' && seed === null);
    return {
      kind: 'fill',
      input: groupsWhere(where),
      bucket: bucket.column,
      keys: keys.map(({ column }) => column),
      bucketFunction: key.callee,
      bucketArguments,
      bucketType: key.type,
      range: this.range(buckets, bounds, time.type),
      calls,
      history:
        seeded.length > 0 && bounds.some(isLower)
          ? planHistory(validation, {
              rows,
              rest,
              time,
              bucket: bucket.column,
              keys,
              calls: seeded,
              groupsWhere,
              start: bounds.filter(isLower),
            })
          : null,
    };
  }

  /** Each end is the call's, or else that of WHERE. A range of timestamps with no end stops now. */
  private range(
    { key, bounds: given }: Buckets,
    inWhere: readonly RangeBound[],
    type: SqlType,
  ): RangeBound[] {
    const [lower, upper] = [true, false].map((side) =>
      [given, inWhere]
        .map((bounds) => bounds.filter((each) => isLower(each) === side))
        .find((bounds) => bounds.length > 0),
    );
    if (lower === undefined || (upper === undefined && type.category !== 'D')) {
      throw new SydraError(
        SqlState.invalidParameterValue,
        `gap filling needs the ${lower ? 'end' : 'start'} of its range`,
        {
          span: key.span,
          hint: 'Compare the time with it in WHERE, outside any OR.',
        },
      );
    }
    const now = (): Bound =>
      coerce(this.validation, bindScalar(this.validation, 'now', [], key.span), type, 'explicit');
    return [...lower, ...(upper ?? [{ comparison: '<=', value: now() } as const])];
  }
}

function fillDepth(plan: Plan): number {
  const inputs =
    plan.kind === 'commonScan' && plan.common.references === 1
      ? [plan.common.query.plan]
      : inputsOf(plan);
  return Math.max(0, ...inputs.map(fillDepth)) + Number(plan.kind === 'fill');
}

function isLower({ comparison }: RangeBound): boolean {
  return comparison.startsWith('>');
}

function misuse(message: string, span: Span | undefined): SydraError {
  return new SydraError(SqlState.featureNotSupported, message, { span });
}

/** The conditions that compare `time` with something that is fixed, and the others. */
function splitTimeBounds(
  validation: Validation,
  where: Bound | null,
  time: Bound,
  own: ReadonlySet<Slot>,
): { bounds: RangeBound[]; rest: Bound[] } {
  const [bounds, rest]: [RangeBound[], Bound[]] = [[], []];
  for (const condition of where === null ? [] : conjuncts(where)) {
    const found = asComparison(
      condition,
      (side) => sameExpression(side, time),
      (side) => !uses(side, own) && !isVolatile(side),
    );
    if (found === undefined) {
      rest.push(condition);
      continue;
    }
    const value = coerce(validation, found.value, time.type, 'explicit');
    const sides = found.comparison === '=' ? (['>=', '<='] as const) : [found.comparison];
    bounds.push(...sides.map((comparison) => ({ comparison, value })));
  }
  return { bounds, rest };
}
