import { type Span, SqlState, SydraError } from '../../catalog/errors.js';
import { LIMITS } from '../../catalog/limits.js';
import { UNKNOWN } from '../../catalog/types/index.js';
import type { SqlType, Value } from '../../catalog/types/sql-type.js';
import type { Store } from '../../storage/store.js';
import type { CallContext } from '../functions/scalar-function.js';
import { type Bound, type BoundColumn, columnOf, constant, someNode } from '../plan/bound.js';

export interface ValidationOptions {
  readonly language: 'sql' | 'sydraql';
  readonly store: Store;
  readonly context: CallContext;
  /** Validation fills in those that are missing or unknown, from how they are used. */
  readonly parameterTypes: (SqlType | undefined)[];
  /** With `null`, parameters stay in the plan, and get their values when it runs. */
  readonly parameterValues: readonly Value[] | null;
  /**
   * For each table, by id, the last column that `*` takes in. A prepared statement keeps this from
   * its first validation, so that its columns stay as described when ingest adds one.
   */
  readonly starLimits: Map<number, number>;
}

/** What the validation of one statement shares among its clauses. */
export class Validation {
  private slotCount = 0;
  private repeatedNodes = 0;

  constructor(readonly options: ValidationOptions) {}

  get context(): CallContext {
    return this.options.context;
  }

  newColumn(type: SqlType, name = ''): BoundColumn {
    return columnOf(this.slotCount++, type, name);
  }

  parameter(number: number, span: Span): Bound {
    const { parameterTypes: types, parameterValues: values } = this.options;
    const index = number - 1;
    if (index < 0 || index >= (values?.length ?? LIMITS.parameters)) {
      throw new SydraError(SqlState.undefinedParameter, `there is no parameter $${number}`, {
        span,
      });
    }
    const type = (types[index] ??= UNKNOWN);
    if (values !== null) return constant(type, values[index], span);
    return { kind: 'parameter', type, args: [], index, span };
  }

  /** Notes that an operand is used again, which nesting could otherwise double without end. */
  repeat(operand: Bound): Bound {
    if (someNode(operand, () => ++this.repeatedNodes > LIMITS.expressionNodes)) {
      throw new SydraError(
        SqlState.statementTooComplex,
        `the statement's expressions exceed the limit of ${LIMITS.expressionNodes} nodes`,
        { span: operand.span },
      );
    }
    return operand;
  }
}

/** Runs `work`, and gives an error from it a place in the statement if it has none. */
export function at<T>(span: Span | undefined, work: () => T): T {
  try {
    return work();
  } catch (error) {
    if (error instanceof SydraError) error.span ??= span;
    throw error;
  }
}
