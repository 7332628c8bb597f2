import { INTERVAL, makeInterval } from '../../catalog/types/interval.js';
import type { ValueContext } from '../../catalog/types/sql-type.js';
import type { OperatorProfile } from '../execute/profile.js';
import type { Signature } from '../functions/scalar-function.js';
import { type Bound, type BoundColumn, conjuncts, type Slot, someNode } from '../plan/bound.js';
import type {
  Assignment,
  ColumnBound,
  OrderingBy,
  Plan,
  PlannedQuery,
  PlanOf,
  Pushdown,
} from '../plan/plan.js';
import { expressionsOf, inputsOf } from '../plan/traversal.js';
import { describeExpression } from '../print/bound.js';

/** One step of a plan, in words. */
export interface PlanNode {
  readonly name: string;
  readonly details: readonly (readonly [label: string, text: string])[];
  /** Absent where nothing was measured. */
  readonly actual: OperatorProfile | undefined;
  readonly inputs: readonly PlanNode[];
}

type Details = readonly (readonly [label: string, parts: readonly string[]])[];

/** A longer expression is cut short, since each step above may repeat it. */
const MAX_TEXT_LENGTH = 300;

export class PlanDescriber {
  /** How each column that a step computes is written in the steps above. */
  private readonly names = new Map<Slot, string>();
  private readonly described = new Set<PlannedQuery>();

  constructor(
    private readonly context: ValueContext,
    private readonly measured: ReadonlyMap<Plan, OperatorProfile>,
    /** Where the store runs what is pushed to it, if not in this process. */
    private readonly remote?: string,
  ) {}

  describe(plan: Plan): PlanNode {
    const inputs = this.inputsOf(plan);
    const [name, details] = this.words(plan);
    return {
      name,
      details: details
        .filter(([, parts]) => parts.length > 0)
        .map(([label, parts]) => [label, parts.join(', ')]),
      actual: this.measured.get(plan),
      inputs: [...inputs, ...this.sidePlansOf(plan)],
    };
  }

  private inputsOf(plan: Plan): PlanNode[] {
    if (plan.kind !== 'join') return inputsOf(plan).map((input) => this.describe(input));
    const left = this.describe(plan.left);
    this.assign(plan.lateral);
    return plan.seek ? [left] : [left, this.describe(plan.right)];
  }

  private sidePlansOf(plan: Plan): PlanNode[] {
    const queries: (readonly [string, PlannedQuery])[] = [];
    if (plan.kind === 'commonScan') queries.push(['With', plan.common.query]);
    if (plan.kind === 'fill' && plan.history !== null) {
      const { from, to, latest, groups } = plan.history;
      this.names.set(from.slot, '$from').set(to.slot, '$to');
      queries.push(['Latest before the range', latest], ['Groups before the range', groups]);
    }
    const pushed =
      'pushdown' in plan
        ? [
            ...plan.pushdown.timeBounds.map(({ value }) => value),
            ...plan.pushdown.tagValues.map(({ values }) => values),
          ]
        : [];
    for (const expression of [...expressionsOf(plan), ...pushed]) {
      someNode(expression, (node) => {
        if (node.kind !== 'subquery') return false;
        this.assign(node.parameters.map((column, i) => ({ column, expression: node.args[i] })));
        queries.push(['Subquery', node.query]);
        return false;
      });
    }
    return queries.flatMap(([name, query]) => {
      if (this.described.has(query)) return [];
      this.described.add(query);
      return [{ name, details: [], actual: undefined, inputs: [this.describe(query.plan)] }];
    });
  }

  private words(plan: Plan): [name: string, details: Details] {
    const all = (expressions: readonly Bound[]): string[] =>
      expressions.map((each) => this.text(each));
    switch (plan.kind) {
      case 'values':
        return ['Values', [['Rows', [String(plan.rows.length)]]]];
      case 'scan':
        return [
          `Scan${plan.direction === 'backward' ? ' Backward' : ''} on ${plan.table.name}`,
          [
            ['Columns', plan.columns.map(({ definition }) => definition.name)],
            ...this.pushed(plan.pushdown),
            ['Rows With', plan.presentField ? [plan.presentField.name] : []],
            [
              'Rows Per Series',
              plan.limitPerSeries < Infinity ? [String(plan.limitPerSeries)] : [],
            ],
          ],
        ];
      case 'partialScan':
        return [
          `Partial Aggregate Scan on ${plan.table.name}`,
          [
            [
              'Partials',
              plan.partials.map(({ column, aggregate }) =>
                this.name(column, `${aggregate.kind}(${aggregate.column?.name ?? '*'})`),
              ),
            ],
            ['By Tags', all(plan.tags.map(({ column }) => column))],
            [
              'Buckets',
              plan.buckets
                ? [INTERVAL.format(makeInterval(0, 0, plan.buckets.widthUs), this.context)]
                : [],
            ],
            ...this.pushed(plan.pushdown),
          ],
        ];
      case 'systemScan':
        return [`Catalog Scan on ${plan.relation.name}`, []];
      case 'staleBuckets':
        for (const [i, name] of ['first', 'last', 'end'].entries())
          this.name(plan.columns[i], `stale.${name}`);
        return [`Stale Buckets of ${plan.source.name}`, []];
      case 'commonScan':
        return ['With Scan', []];
      case 'workTable':
        return ['Work Table Scan', []];
      case 'filter':
        return ['Filter', [['Condition', all([plan.condition])]]];
      case 'project':
        return ['Project', [['Output', this.assign(plan.assignments)]]];
      case 'aggregate':
        return [
          'Aggregate',
          [
            ['Group Key', this.assign(plan.keys)],
            ['Calls', this.calls(plan.calls)],
          ],
        ];
      case 'window':
        return [
          'Window',
          [
            ['Partition', all(plan.partition)],
            ['Order', this.order(plan.order)],
            ['Calls', this.calls(plan.calls)],
          ],
        ];
      case 'steps':
        this.name(plan.seriesNumber, 'series');
        for (const { elapsedUs } of plan.calls) this.name(elapsedUs, 'elapsed');
        return [
          'Steps',
          [
            ['Series', all(plan.tags)],
            [
              'Calls',
              plan.calls.map(({ amount, value }) => this.name(amount, `step(${this.text(value)})`)),
            ],
          ],
        ];
      case 'fill':
        return [
          'Gap Fill',
          [
            ['Bucket', all([plan.bucket])],
            [
              'Range',
              plan.range.map(({ comparison, value }) => `${comparison} ${this.text(value)}`),
            ],
            [
              'Calls',
              plan.calls.map(({ column, method, value }) =>
                this.name(column, `${method}(${this.text(value)})`),
              ),
            ],
          ],
        ];
      case 'expand':
        return [
          'Expand',
          [['Calls', this.calls(plan.calls.map((call) => ({ ...call, column: call.columns[0] })))]],
        ];
      case 'sort':
        return [
          'Sort',
          [
            ['Sort Key', this.order(plan.order.map((key) => ({ ...key, expression: key.column })))],
            ['Keeps', plan.limit < Infinity ? [String(plan.limit)] : []],
            ['Reads', plan.buckets ? ['its first buckets first'] : []],
          ],
        ];
      case 'distinct':
        return ['Distinct', [['Key', all(plan.keys)]]];
      case 'limit':
        return [
          'Limit',
          [
            ['Count', all(plan.count ? [plan.count] : [])],
            ['Offset', all(plan.offset ? [plan.offset] : [])],
          ],
        ];
      case 'join':
        return this.join(plan);
      case 'append':
        return ['Append', []];
      case 'compare':
        return [`${plan.keep === 'common' ? 'Intersect' : 'Except'}${plan.all ? ' All' : ''}`, []];
      case 'recursive':
        return ['Recursive Union', []];
    }
  }

  private join({ type, lateral, seek, condition }: PlanOf<'join'>): [string, Details] {
    const conditions = (expression: Bound): string[] =>
      conjuncts(expression).map((each) => this.text(each));
    const side = type === 'inner' ? '' : ` ${type[0].toUpperCase()}${type.slice(1)}`;
    if (seek === undefined)
      return [
        `${lateral.length > 0 ? 'Lateral' : 'Hash'}${side} Join`,
        [['Condition', conditions(condition)]],
      ];
    this.assign(seek.assignments);
    return [
      `As-Of${side} Join on ${seek.scan.table.name}`,
      [
        ['Seek', [`${seek.time.name} ${seek.probe.comparison} ${this.text(seek.probe.value)}`]],
        ...this.pushed(seek.scan.pushdown),
        ['Rows With', seek.scan.presentField ? [seek.scan.presentField.name] : []],
        ['Condition', [seek.condition, seek.tolerance, condition].flatMap(conditions)],
      ],
    ];
  }

  private pushed({ timeBounds, tagValues, tagTests, fieldBounds }: Pushdown): Details {
    const bounds = (list: readonly ColumnBound[]): string[] =>
      list.map(
        ({ definition, comparison, value }) =>
          `${definition.name} ${comparison} ${this.text(value)}`,
      );
    const equal = tagValues.map(
      ({ definition, values }) =>
        `${definition.name} ${values.type.element ? 'in' : '='} ${this.text(values)}`,
    );
    return [
      ['Pushed To', this.remote === undefined ? [] : [this.remote]],
      ['Time', bounds(timeBounds)],
      ['Tags', [...equal, ...tagTests.map(({ condition }) => this.text(condition))]],
      ['Fields', bounds(fieldBounds)],
    ];
  }

  private calls(
    calls: readonly {
      column: BoundColumn;
      callee: Signature;
      args: readonly Bound[];
      filter?: Bound | null;
    }[],
  ): string[] {
    return calls.map(({ column, callee, args, filter }) =>
      this.name(
        column,
        `${callee.name}(${args.map((arg) => this.text(arg)).join(', ')})${filter ? ` FILTER (WHERE ${this.text(filter)})` : ''}`,
      ),
    );
  }

  private order(keys: readonly OrderingBy[]): string[] {
    return keys.map(
      ({ expression, descending, nullsFirst }) =>
        this.text(expression) +
        (descending ? ' DESC' : '') +
        (nullsFirst === descending ? '' : ` NULLS ${nullsFirst ? 'FIRST' : 'LAST'}`),
    );
  }

  private assign(assignments: readonly Assignment[]): string[] {
    return assignments.map(({ column, expression }) => this.name(column, this.text(expression)));
  }

  private name({ slot }: BoundColumn, text: string): string {
    this.names.set(slot, text);
    return text;
  }

  private text(expression: Bound): string {
    const text = describeExpression(
      expression,
      this.context,
      ({ slot, name }) => this.names.get(slot) ?? (name || '?column?'),
    );
    return text.length > MAX_TEXT_LENGTH
      ? `${text.slice(0, MAX_TEXT_LENGTH).replace(/[\ud800-\udbff]$/, '')}…`
      : text;
  }
}
