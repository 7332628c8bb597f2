import { type Bound, type BoundColumn, sameExpression, slotsOf, storedOf } from '../plan/bound.js';
import type { Assignment } from '../plan/plan.js';
import type { ExpressionBinder } from './expressions.js';
import type { Surroundings } from './scope.js';

/**
 * The border of a subquery, or of the right side of a join. Each outer value that is used inside
 * becomes a parameter. One that already is a parameter further out is passed on as it is.
 */
export class Correlation {
  readonly captured: Assignment[] = [];

  /** `binder` is that of the clause just outside. */
  constructor(readonly binder: ExpressionBinder) {}

  get inside(): Surroundings {
    return { ...this.binder.scope.surroundings, correlation: this };
  }

  /** The parameters that depend on the rows just outside. */
  get own(): Assignment[] {
    return this.captured.filter(({ column, expression }) => column !== expression);
  }

  private get outer(): Correlation | null {
    return this.binder.scope.surroundings.correlation;
  }

  /** Whether the expressions use columns, and all of those are parameters. */
  suppliesAll(expressions: readonly Bound[]): boolean {
    const [used, supplied] = [
      slotsOf(expressions),
      slotsOf(this.captured.map(({ column }) => column)),
    ];
    return used.size > 0 && [...used].every((slot) => supplied.has(slot));
  }

  private isParameter(expression: Bound): expression is BoundColumn {
    return this.captured.some(({ column }) => sameExpression(column, expression));
  }

  capture(expression: Bound): BoundColumn {
    const known = this.captured.find((each) => sameExpression(each.expression, expression));
    if (known !== undefined) return known.column;
    const { validation } = this.binder;
    const column = this.outer?.isParameter(expression)
      ? expression
      : {
          ...validation.newColumn(expression.type),
          modifier: expression.modifier,
          stored: storedOf(expression),
        };
    this.captured.push({ column, expression: validation.noteUse(expression) });
    return column;
  }

  /** Makes a value that is fixed inside the border `home` a parameter of each border from there in. */
  thread(parameter: BoundColumn, home: Correlation | null): void {
    if (this === home || this.isParameter(parameter)) return;
    this.outer?.thread(parameter, home);
    this.captured.push({ column: parameter, expression: parameter });
  }

  /** Returns a function that forgets all that is captured from now on, here and further out. */
  mark(): () => void {
    const [count, forgetOuter] = [this.captured.length, this.outer?.mark()];
    return () => {
      this.captured.length = count;
      forgetOuter?.();
    };
  }
}
