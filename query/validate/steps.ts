import { unsupported } from '../../catalog/errors.js';
import type { MetricMetadata } from '../../catalog/table.js';
import { FLOAT8 } from '../../catalog/types/floats.js';
import type { StepRule } from '../functions/aggregates/aggregate-function.js';
import { CAST } from '../functions/forms.js';
import {
  type Bound,
  type BoundColumn,
  constant,
  isCallTo,
  sameExpression,
  slotsOf,
  someNode,
} from '../plan/bound.js';
import { inSeriesOrder } from '../plan/plan-select.js';
import type { Assignment, Plan } from '../plan/plan.js';
import type { Series, StepCall } from '../plan/series-steps.js';
import { outputOf } from '../plan/traversal.js';
import { Validation } from './validation.js';

/** The steps between samples that the aggregates of one SELECT take in place of their argument. */
export class Steps {
  private readonly calls: StepCall[] = [];
  private readonly seriesNumber: BoundColumn;
  private series: Series | undefined;

  constructor(private readonly validation: Validation) {
    this.seriesNumber = validation.newColumn(FLOAT8);
  }

  get used(): boolean {
    return this.calls.length > 0;
  }

  /** Returns the aggregate's arguments. Rows that fail `filter` are not samples. */
  add(rule: StepRule, given: Bound, filter: Bound | null, series: Series): Bound[] {
    if (this.series !== undefined && this.series.time.slot !== series.time.slot)
      throw unsupported('a SELECT with steps along the series of two relations', given.span);
    this.series = series;
    const { type } = given;
    const value: Bound =
      filter === null ? given : { kind: 'case', type, args: [filter, given, constant(type, null)] };
    let call = this.calls.find((each) => each.rule === rule && sameExpression(each.value, value));
    if (call === undefined) {
      const [amount, elapsedUs] = [
        this.validation.newColumn(FLOAT8),
        this.validation.newColumn(FLOAT8),
      ];
      this.calls.push((call = { rule, metricKind: metricKindOf(given), value, amount, elapsedUs }));
    }
    return [call.amount, call.elapsedUs, this.seriesNumber];
  }

  /** In a table that has no tags, the columns that are grouped by tell its series apart. */
  planOver(input: Plan, keys: readonly Assignment[], joined: boolean): Plan {
    if (this.series === undefined) return input;
    const { time } = this.series;
    const keySlots = slotsOf(keys.map(({ expression }) => expression));
    const tags =
      this.series.tags.length > 0
        ? this.series.tags
        : outputOf(input).filter(({ slot }) => keySlots.has(slot) && slot !== time.slot);
    const { calls, seriesNumber } = this;
    return {
      kind: 'steps',
      input: inSeriesOrder(input, { time, tags }),
      time,
      tags,
      joined,
      seriesNumber,
      calls,
    };
  }
}

/** What is worked out from gauges alone is a gauge, but only a counter itself is a counter. */
function metricKindOf(value: Bound): MetricMetadata['kind'] {
  if (value.kind === 'column') return value.stored?.metric?.kind;
  if (isCallTo(CAST, value)) return metricKindOf(value.args[0]);
  return someNode(value, (node) => node.kind === 'column' && metricKindOf(node) !== 'gauge')
    ? undefined
    : 'gauge';
}
