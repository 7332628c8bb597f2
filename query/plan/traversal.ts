import type { Bound, BoundColumn } from './bound.js';
import type { BoundEdge, Grouping, Plan, TableCall, Window } from './plan.js';

type Change = (expression: Bound) => Bound;

function columnsOf(parts: readonly { readonly column: BoundColumn }[]): BoundColumn[] {
  return parts.map(({ column }) => column);
}

/** The columns that a step gives, in order. */
export function outputOf(plan: Plan): readonly BoundColumn[] {
  switch (plan.kind) {
    case 'values':
    case 'staleBuckets':
    case 'commonScan':
    case 'workTable':
    case 'append':
    case 'compare':
    case 'recursive':
      return plan.columns;
    case 'scan':
      return [...columnsOf(plan.columns), ...plan.locator];
    case 'systemScan':
      return columnsOf(plan.columns);
    case 'partialScan':
      return [...columnsOf(plan.tags), plan.bucketStart, ...columnsOf(plan.partials)];
    case 'project':
      return columnsOf(plan.assignments);
    case 'aggregate':
      return columnsOf([...plan.keys, ...plan.calls, ...plan.groupings]);
    case 'window':
    case 'fill':
      return [...outputOf(plan.input), ...columnsOf(plan.calls)];
    case 'steps':
      return [
        ...outputOf(plan.input),
        plan.seriesNumber,
        ...plan.calls.flatMap(({ amount, elapsedUs }) => [amount, elapsedUs]),
      ];
    case 'expand': {
      const ordinality = plan.ordinality === null ? [] : [plan.ordinality];
      return [
        ...outputOf(plan.input),
        ...plan.calls.flatMap(({ columns }) => columns),
        ...ordinality,
      ];
    }
    case 'join':
      return [...outputOf(plan.left), ...outputOf(plan.right)];
    case 'filter':
    case 'sort':
    case 'distinct':
    case 'limit':
      return outputOf(plan.input);
  }
}

export function mapInputs(plan: Plan, change: (input: Plan) => Plan): Plan {
  if ('input' in plan) return { ...plan, input: change(plan.input) };
  if ('inputs' in plan)
    return { ...plan, inputs: plan.inputs.map((each) => ({ ...each, plan: change(each.plan) })) };
  return plan.kind === 'join'
    ? { ...plan, left: change(plan.left), right: change(plan.right) }
    : plan;
}

export function inputsOf(plan: Plan): Plan[] {
  const found: Plan[] = [];
  mapInputs(plan, (input) => (found[found.length] = input));
  return found;
}

function mapEach<T extends { readonly expression: Bound }>(
  parts: readonly T[],
  change: Change,
): T[] {
  return parts.map((each) => ({ ...each, expression: change(each.expression) }));
}

function mapValues<T extends { readonly value: Bound }>(parts: readonly T[], change: Change): T[] {
  return parts.map((each) => ({ ...each, value: change(each.value) }));
}

function mapGrouping({ keys, calls }: Grouping, change: Change): Pick<Grouping, 'keys' | 'calls'> {
  return {
    keys: mapEach(keys, change),
    calls: calls.map((call) => ({
      ...call,
      args: call.args.map(change),
      filter: call.filter && change(call.filter),
      order: mapEach(call.order, change),
    })),
  };
}

export function mapWindow({ partition, order, calls }: Window, change: Change): Window {
  const edge = (each: BoundEdge): BoundEdge =>
    'offset' in each
      ? { ...each, offset: change(each.offset), key: each.key && change(each.key) }
      : each;
  return {
    partition: partition.map(change),
    order: mapEach(order, change),
    calls: calls.map((call) => ({
      ...call,
      args: call.args.map(change),
      filter: call.filter && change(call.filter),
      frame: { ...call.frame, start: edge(call.frame.start), end: edge(call.frame.end) },
    })),
  };
}

export function mapTableCalls(calls: readonly TableCall[], change: Change): TableCall[] {
  return calls.map((call) => ({ ...call, args: call.args.map(change) }));
}

/** Changes the expressions of one step, and not those of its inputs or those in its scans. */
export function mapExpressions(plan: Plan, change: Change): Plan {
  switch (plan.kind) {
    case 'values':
      return { ...plan, rows: plan.rows.map((row) => row.map(change)) };
    case 'filter':
      return { ...plan, condition: change(plan.condition) };
    case 'project':
      return { ...plan, assignments: mapEach(plan.assignments, change) };
    case 'aggregate':
      return { ...plan, ...mapGrouping(plan, change) };
    case 'window':
      return { ...plan, ...mapWindow(plan, change) };
    case 'steps':
      return { ...plan, calls: mapValues(plan.calls, change) };
    case 'fill':
      return {
        ...plan,
        bucketArguments: plan.bucketArguments.map(change),
        range: mapValues(plan.range, change),
        calls: mapValues(plan.calls, change).map((call) => ({
          ...call,
          seed: call.seed && change(call.seed),
        })),
        history: plan.history && { ...plan.history, start: mapValues(plan.history.start, change) },
      };
    case 'expand':
      return { ...plan, calls: mapTableCalls(plan.calls, change) };
    case 'limit':
      return {
        ...plan,
        count: plan.count && change(plan.count),
        offset: plan.offset && change(plan.offset),
      };
    case 'join':
      return { ...plan, condition: change(plan.condition), lateral: mapEach(plan.lateral, change) };
    default:
      return plan;
  }
}

/** All that a step takes from its inputs' rows, besides the columns that it only passes on. */
export function expressionsOf(plan: Plan): Bound[] {
  if (plan.kind === 'sort') return columnsOf(plan.order);
  if (plan.kind === 'distinct') return [...plan.keys];
  if ('inputs' in plan) return plan.inputs.flatMap(({ columns }) => columns);
  const found: Bound[] = plan.kind === 'limit' ? columnsOf(plan.ties) : [];
  if (plan.kind === 'steps') found.push(plan.time, ...plan.tags);
  if (plan.kind === 'fill') found.push(plan.bucket, ...plan.keys);
  mapExpressions(plan, (expression) => (found[found.length] = expression));
  return found;
}
