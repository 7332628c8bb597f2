import { EQUALS_ANY } from '../functions/forms.js';
import {
  type Bound,
  conjuncts,
  isCallTo,
  isVolatile,
  logic,
  sameExpression,
  type Slot,
  slotsOf,
  uses,
} from '../plan/bound.js';
import { filtered } from '../plan/plan-select.js';
import type { Plan, PlanOf } from '../plan/plan.js';
import { outputOf } from '../plan/traversal.js';
import type { Validation } from '../validate/validation.js';
import { estimateRows } from './estimates.js';
import { partition } from './push-filters.js';
import { withoutRelabel } from './push-into-scan.js';

type Push = (input: Plan, conditions: readonly Bound[]) => Plan;

function slotsOut(plan: Plan): Set<Slot> {
  return slotsOf(outputOf(plan));
}

/** Gives each side of a join the conditions that are about it alone, and orders inner joins. */
export function pushIntoJoin(
  join: PlanOf<'join'>,
  conditions: readonly Bound[],
  push: Push,
  validation: Validation,
): Plan {
  const [left, right] = [slotsOut(join.left), slotsOut(join.right)];
  // An outer join's rows of NULLs need not be made if WHERE would only drop them.
  const keepsLeft =
    (join.type === 'left' || join.type === 'full') &&
    !conditions.some((each) => rejectsNulls(each, right));
  const keepsRight =
    (join.type === 'right' || join.type === 'full') &&
    !conditions.some((each) => rejectsNulls(each, left));
  const isLateral = join.lateral.length > 0;
  if (!keepsLeft && !keepsRight && !isLateral)
    return orderJoins({ ...join, type: 'inner' }, conditions, push, validation);
  if (keepsRight && !keepsLeft)
    return pushIntoJoin(
      { ...join, type: 'left', left: join.right, right: join.left },
      conditions,
      push,
      validation,
    );

  // In an inner join, WHERE and ON mean the same.
  const [asOn, where] = partition(conditions, (each) => !keepsLeft && uses(each, right));
  const on = [...conjuncts(join.condition), ...asOn];
  const [toLeft, above] = partition(
    where,
    (each) => !keepsRight && !uses(each, right) && !isVolatile(each),
  );
  const [toRight, rest] = partition(
    on,
    (each) => !keepsRight && !uses(each, left) && !isVolatile(each),
  );
  const implied = keepsRight
    ? []
    : impliedConditions([...on, ...toLeft], new Set([...left, ...right])).filter(
        (each) => !uses(each, left),
      );
  let result: PlanOf<'join'> = {
    ...join,
    type: keepsRight ? 'full' : keepsLeft ? 'left' : 'inner',
    left: push(join.left, toLeft),
    right: push(join.right, [...toRight, ...implied]),
    condition: logic('and', rest),
  };
  // The right side is the one that is held in memory.
  if (
    !isLateral &&
    estimateRows(result.right, validation) > Math.max(10_000, estimateRows(result.left, validation))
  ) {
    result = {
      ...result,
      type: keepsRight ? 'full' : 'right',
      left: result.right,
      right: result.left,
    };
  }
  return filtered(result, logic('and', above));
}

/** Whether a condition can't hold where all of `slots` are NULL. */
function rejectsNulls(condition: Bound, slots: ReadonlySet<Slot>): boolean {
  const isNull = (node: Bound): boolean =>
    node.kind === 'column'
      ? slots.has(node.slot)
      : node.kind === 'call' && node.callee.strict && node.args.some(isNull);
  return isNull(isCallTo(EQUALS_ANY, condition) ? condition.args[0] : condition);
}

/** From `a.host = b.host` and `a.host = 'x'` it follows that `b.host = 'x'`. */
function impliedConditions(conditions: readonly Bound[], local: ReadonlySet<Slot>): Bound[] {
  const isLocal = (operand: Bound): boolean =>
    withoutRelabel(operand).kind === 'column' && uses(operand, local);
  const pairs = conditions
    .filter(
      (each) =>
        isCallTo('=', each) && each.args.every(isLocal) && each.args[0].type === each.args[1].type,
    )
    .flatMap(({ args }) => [args, args.toReversed()]);
  const facts = conditions.filter((each) => {
    const compares =
      each.kind === 'call' && /^([<>]?=|[<>]|= any)$/.test(each.callee.name) && !isVolatile(each);
    return (
      compares &&
      each.args.filter((arg) => uses(arg, local)).length === 1 &&
      each.args.some(isLocal)
    );
  });
  const known = facts.length;
  for (const fact of facts) {
    for (const [from, to] of pairs) {
      if (!fact.args.some((arg) => sameExpression(arg, from))) continue;
      const implied = {
        ...fact,
        args: fact.args.map((arg) => (sameExpression(arg, from) ? to : arg)),
      };
      if (!facts.some((each) => sameExpression(each, implied))) facts.push(implied);
    }
  }
  return facts.slice(known);
}

/**
 * Streams the largest input, and joins to it the smallest that a condition links to what has been
 * joined so far. A cross product comes only where nothing links.
 */
function orderJoins(
  root: PlanOf<'join'>,
  given: readonly Bound[],
  push: Push,
  validation: Validation,
): Plan {
  const stated = [...given];
  const flatten = (plan: Plan): Plan[] => {
    if (plan.kind !== 'join' || plan.type !== 'inner' || plan.lateral.length > 0) return [plan];
    stated.push(...conjuncts(plan.condition));
    return [...flatten(plan.left), ...flatten(plan.right)];
  };
  const sources = flatten(root).map((plan) => ({ plan, slots: slotsOut(plan) }));
  const all = [...stated, ...impliedConditions(stated, slotsOut(root))];
  const [volatile, conditions] = partition(all, isVolatile);
  let pending = conditions.map((condition) => ({
    condition,
    needs: sources.filter(({ slots }) => uses(condition, slots)),
  }));
  const take = (joined: ReadonlySet<unknown>): Bound[] => {
    const [ready, rest] = partition(pending, ({ needs }) =>
      needs.every((source) => joined.has(source)),
    );
    pending = rest;
    return ready.map(({ condition }) => condition);
  };

  const inputs = sources.map((source) => {
    const plan = push(source.plan, take(new Set([source])));
    return { source, plan, rows: estimateRows(plan, validation) };
  });
  // Small inputs keep the order in which they were written, and so do their rows.
  const size = ({ rows }: { rows: number }): number => Math.max(rows, 1000);
  const first = inputs.reduce((largest, input) => (size(input) > size(largest) ? input : largest));
  const waiting = inputs.filter((input) => input !== first).sort((a, b) => size(a) - size(b));
  const joined = new Set([first.source]);
  let { plan } = first;
  while (waiting.length > 0) {
    const links = ({ source }: (typeof inputs)[number]): boolean =>
      pending.some(
        ({ needs }) =>
          needs.includes(source) && needs.every((each) => each === source || joined.has(each)),
      );
    const [next] = waiting.splice(Math.max(waiting.findIndex(links), 0), 1);
    plan = {
      ...root,
      left: plan,
      right: next.plan,
      condition: logic('and', take(joined.add(next.source))),
    };
  }
  return filtered(plan, logic('and', volatile));
}
