import { type Span, SqlState, SydraError } from '../../catalog/errors.js';
import { LIMITS } from '../../catalog/limits.js';
import type {
  Definitions,
  MaterializedView,
  RelationDefinition,
  ViewDefinition,
  ViewSource,
} from '../../catalog/relation.js';
import { findTimeZone, UTC } from '../../catalog/time/time-zone.js';
import { UNKNOWN } from '../../catalog/types/index.js';
import type { SqlType, Value } from '../../catalog/types/sql-type.js';
import type { Language } from '../functions/registry.js';
import type { CallContext } from '../functions/scalar-function.js';
import {
  type Bound,
  type BoundColumn,
  columnOf,
  constant,
  type Slot,
  someNode,
} from '../plan/bound.js';
import { tooDeep } from '../sql/nesting.js';
import { Faults } from './faults.js';

export interface ValidationOptions {
  readonly definitions: Definitions;
  readonly context: CallContext;
  /** Validation fills in those that are missing or unknown, from how they are used. */
  readonly parameterTypes: (SqlType | undefined)[];
  /** With `null`, parameters stay in the plan, and get their values when it runs. */
  readonly parameterValues: readonly Value[] | null;
  /**
   * For each table, by id, the first column id that `*` leaves out. A prepared statement keeps this from
   * its first validation, so that its columns stay as described when ingest adds one.
   */
  readonly starLimits: Map<number, number>;
}

const NODES_PER_COPY = 100;

/** What the validation of one statement shares among its clauses. */
export class Validation {
  private slotCount = 0;
  private repeatedNodes = 0;
  private depth = 0;
  private readonly untypedValues = new Map<Slot, Bound>();
  /** These only grow, or only nest, so that a caller can tell what a part of the statement had. */
  volatileCalls = 0;
  subqueryDepth = 0;
  /** Whether the plan was chosen by the sizes of tables, which change. */
  usedSizes = false;
  /** The name of a materialized view that the statement reads, and that has never been filled. */
  unpopulated: string | undefined;
  /** The relations that the statement itself names, by how it writes them, and the columns it uses. */
  readonly sources = new Map<string, RelationDefinition>();
  readonly usedColumns = new Set<string>();
  /** Those of the view whose text is being validated, if one's is. */
  viewSources: readonly ViewSource[] | null = null;

  /** That of the text being validated, and what gathers its faults if it does not stop at the first. */
  language: Language = 'sql';
  faults: Faults | null = null;

  constructor(public options: ValidationOptions) {}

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

  /** Notes that a column is an untyped literal or parameter, whose type is still open. */
  keepUntyped(column: BoundColumn, value: Bound): void {
    this.untypedValues.set(column.slot, value);
  }

  untyped(column: BoundColumn): Bound {
    return this.untypedValues.get(column.slot) ?? column;
  }

  noteSource(written: string, relation: RelationDefinition): void {
    if (this.viewSources === null) this.sources.set(written, relation);
  }

  noteUse<T extends Bound>(expression: T): T {
    if (expression.kind === 'column' && expression.origin)
      this.usedColumns.add(`${expression.origin.relationId}.${expression.origin.columnId}`);
    for (const arg of expression.args) this.noteUse(arg);
    return expression;
  }

  /** A fault in a view's text has no place in the statement. */
  withinView<T>(view: ViewDefinition | MaterializedView, work: () => T): T {
    const outer = this.viewSources;
    const { options } = this;
    this.viewSources = view.sources;
    if ('timeZone' in view && view.timeZone !== undefined)
      this.options = { ...options, context: inZone(options.context, view.timeZone) };
    // Views of views can double at each level.
    this.count(view.sql.length);
    try {
      return this.inLanguage('sql', work);
    } catch (error) {
      if (error instanceof SydraError) error.span = undefined;
      throw error;
    } finally {
      this.viewSources = outer;
      this.options = options;
    }
  }

  inLanguage<T>(language: Language, work: () => T): T {
    const outer = { language: this.language, faults: this.faults };
    const faults = language === 'sydraql' ? new Faults() : null;
    Object.assign(this, { language, faults });
    try {
      const result = faults === null ? work() : faults.recover<T | undefined>(work, undefined);
      faults?.raise();
      return result as T;
    } finally {
      Object.assign(this, outer);
    }
  }

  /** Where faults are gathered, one in `work` is noted, and gives `fallback`. */
  recover<T>(work: () => T, fallback: T): T {
    return this.faults === null ? work() : this.faults.recover(work, fallback);
  }

  /** Bounds the nesting of queries and joins, which views and FROM lists hide from the parser. */
  deeper<T>(work: () => T): T {
    if (++this.depth > LIMITS.queryDepth) throw tooDeep(0, LIMITS.queryDepth);
    const result = work();
    this.depth--;
    return result;
  }

  /** Notes that an operand is used again, which nesting could otherwise double without end. */
  repeat(operand: Bound): Bound {
    someNode(operand, () => this.count(1));
    return operand;
  }

  /** Notes that a query is validated once more, which counts as a large operand does. */
  noteCopy(): void {
    this.count(NODES_PER_COPY);
  }

  private count(nodes: number): false {
    if ((this.repeatedNodes += nodes) <= LIMITS.expressionNodes) return false;
    throw new SydraError(
      SqlState.statementTooComplex,
      `the statement's expressions exceed the limit of ${LIMITS.expressionNodes} nodes`,
    );
  }
}

function inZone(context: CallContext, name: string): CallContext {
  return Object.create(context, { timeZone: { value: findTimeZone(name) ?? UTC } }) as CallContext;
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
