import { SqlState, SydraError } from '../../catalog/errors.js';
import { arrayOf, BOOL, INT4, INT8, NUMERIC, UNKNOWN } from '../../catalog/types/index.js';
import { fitsInt32, fitsInt64, toInt64 } from '../../catalog/types/int64.js';
import type { SqlType } from '../../catalog/types/sql-type.js';
import { arrayForm, extremeForm, IS, NOT, nullifForm } from '../functions/forms.js';
import { recordNullForm } from '../functions/record-forms.js';
import { type Bound, callOf, constant, isVolatile, logic, slotsOf } from '../plan/bound.js';
import type { OrderingBy } from '../plan/plan.js';
import type { Expression, ExpressionOf, SortKey } from '../tree/expression.js';
import type { Aggregates } from './aggregates.js';
import { bindOperator } from './calls.js';
import {
  castExplicitly,
  coerce,
  requireComparable,
  requireType,
  resolveType,
  resolveUnknown,
  sharedModifier,
  unify,
} from './coercion.js';
import type { Expansions } from './expansions.js';
import { Fills } from './fills.js';
import { bindCall, bindGrouping } from './function-calls.js';
import { bindBetween, bindComparison, bindDistinct, bindIn, bindQuantified } from './predicates.js';
import { bindField, bindSubscript, recordFrom } from './records.js';
import { bindElements, bindRowBetween, bindRowOperator, checkSameLength } from './rows.js';
import type { Scope } from './scope.js';
import { bindCompareQuery, bindSubquery } from './subqueries.js';
import { at, type Validation } from './validation.js';
import type { Windows } from './windows.js';

/** What takes each kind of call that a clause may have or, as a message, why it may not. */
export interface Clause {
  readonly aggregates: Aggregates | string;
  readonly windows: Windows | string;
  readonly expansions: Expansions | string;
  readonly fills: Fills | string;
  readonly inAggregate?: boolean;
  /** The clause's name, if it may have no subquery. */
  readonly subqueries?: string;
}

/** Stands for an expression that has a fault. As an untyped NULL, it suits what is around it. */
export const FAULTY = constant(UNKNOWN, null);

/** Resolves the names and types of the expressions of one clause. */
export class ExpressionBinder {
  constructor(
    readonly validation: Validation,
    readonly scope: Scope,
    readonly clause: Clause,
  ) {}

  /** A binder for a clause that may hold only scalar calls. */
  static forClause(validation: Validation, scope: Scope, name: string): ExpressionBinder {
    return new ExpressionBinder(validation, scope, {
      aggregates: `aggregate functions are not allowed in ${name}`,
      windows: `window functions are not allowed in ${name}`,
      expansions: `set-returning functions are not allowed in ${name}`,
      fills: `gap filling functions are not allowed in ${name}`,
    });
  }

  allowing(changes: Partial<Clause>): ExpressionBinder {
    return new ExpressionBinder(this.validation, this.scope, { ...this.clause, ...changes });
  }

  orderings(keys: readonly SortKey[]): OrderingBy[] {
    return keys.map((key) => ({
      ...key,
      expression: requireComparable(resolveUnknown(this.validation, this.bind(key.expression))),
    }));
  }

  /** For a count, such as LIMIT's, which may use an outer query's columns but not this one's. */
  withoutColumns(node: Expression, construct: string): Bound {
    const bound = ExpressionBinder.forClause(this.validation, this.scope, construct).bind(node);
    const [used, own] = [
      slotsOf([bound]),
      slotsOf(this.scope.relations.flatMap(({ columns }) => columns.map(({ column }) => column))),
    ];
    if (![...used].some((slot) => own.has(slot))) return bound;
    throw new SydraError(
      SqlState.invalidColumnReference,
      `argument of ${construct} must not contain variables`,
      { span: node.span },
    );
  }

  bind(node: Expression): Bound {
    const { faults } = this.validation;
    const bound =
      faults === null ? this.bindNode(node) : faults.recover(() => this.bindNode(node), FAULTY);
    return bound.span === undefined ? { ...bound, span: node.span } : bound;
  }

  bindAll(nodes: readonly Expression[]): Bound[] {
    return nodes.map((node) => this.bind(node));
  }

  condition(node: Expression, construct: string): Bound {
    return requireType(this.validation, this.bind(node), construct);
  }

  private bindNode(node: Expression): Bound {
    const { validation } = this;
    const { span } = node;
    switch (node.kind) {
      case 'literal':
        return this.literal(node);
      case 'parameter':
        return validation.parameter(node.number, span);
      case 'column':
        return this.column(node);
      case 'star':
        return this.wholeRow(node.qualifier, null, node);
      case 'operator':
        return (
          bindRowOperator(this, node) ??
          bindOperator(validation, node.name, this.bindAll(node.args), span)
        );
      case 'call':
        return bindCall(this, node);
      case 'cast':
        return this.cast(node);
      case 'logic': {
        const construct = node.operator.toUpperCase();
        return logic(
          node.operator,
          node.args.map((arg) => this.condition(arg, construct)),
        );
      }
      case 'not':
        return callOf(NOT, [this.condition(node.operand, 'NOT')]);
      case 'is':
        return this.test(node);
      case 'distinct':
        return this.distinct(node);
      case 'between': {
        if (node.operand.kind === 'row') return bindRowBetween(this, node);
        const [operand, ...ends] = this.bindAll([node.operand, node.low, node.high]);
        const orders = node.symmetric ? [ends, ends.toReversed()] : [ends];
        return logic(
          'or',
          orders.map((order) => bindBetween(validation, operand, order, span)),
        );
      }
      case 'in':
        if (node.operand.kind !== 'row')
          return bindIn(validation, this.bind(node.operand), this.bindAll(node.list), span);
        return logic(
          'or',
          node.list.map((item) =>
            this.bind({ kind: 'operator', name: '=', args: [node.operand, item], span }),
          ),
        );
      case 'quantified': {
        const operands = this.bindAll([node.left, node.array]);
        return bindQuantified(validation, node.operator, node.quantifier, operands, span);
      }
      case 'case':
        return this.allowing({
          expansions: 'set-returning functions are not allowed in CASE',
        }).cases(node);
      case 'conditional':
        return this.conditional(node);
      case 'array':
        return this.array(node, undefined);
      case 'row':
        return recordFrom(
          bindElements(this, node).map((each, i) => ({
            name: `f${i + 1}`,
            column: resolveUnknown(validation, each),
          })),
        );
      case 'subscript':
        return bindSubscript(this, node);
      case 'field':
        return bindField(this, node);
      case 'subquery':
        return bindSubquery(this, node);
      case 'compareQuery':
        return bindCompareQuery(this, node);
      case 'grouping':
        return bindGrouping(this, node);
      case 'default':
        throw new SydraError(SqlState.syntaxError, 'DEFAULT is not allowed in this context', {
          span,
        });
    }
  }

  private literal({ type, text, span }: ExpressionOf<'literal'>): Bound {
    if (type === 'boolean') return constant(BOOL, text === 'true', span);
    if (type !== 'number') return constant(UNKNOWN, type === 'null' ? null : text, span);
    if (/^-?\d{1,40}$/.test(text)) {
      const value = text.length < 16 ? Number(text) + 0 : toInt64(BigInt(text));
      if (fitsInt64(value)) return constant(fitsInt32(value) ? INT4 : INT8, value, span);
    }
    return at(span, () =>
      constant(NUMERIC, NUMERIC.parse(text, this.validation.options.context), span),
    );
  }

  /** A name that is no column's may be a relation's, and then stands for its whole row. */
  private column(node: ExpressionOf<'column'>): Bound {
    const { qualifier, name, span } = node;
    const { faults } = this.validation;
    if (faults !== null && this.scope.relations.some(({ isMissing }) => isMissing)) {
      faults.count++;
      return FAULTY;
    }
    const found = this.scope.find(qualifier, name, span);
    return found === undefined
      ? this.wholeRow([...qualifier, name], name, node)
      : this.validation.noteUse(found);
  }

  private wholeRow(
    relation: readonly string[],
    name: string | null,
    { qualifier, span }: ExpressionOf<'star'> | ExpressionOf<'column'>,
  ): Bound {
    const record = this.scope.wholeRow(relation, span);
    if (record === undefined) throw this.scope.missing(qualifier, name, span);
    return this.validation.noteUse(record);
  }

  private distinct({ left, right, span }: ExpressionOf<'distinct'>): Bound {
    const [lefts, rights] = [left, right].map((side) =>
      side.kind === 'row' && left.kind === right.kind
        ? bindElements(this, side)
        : [this.bind(side)],
    );
    checkSameLength(lefts, rights, span);
    return logic(
      'or',
      lefts.map((each, i) => bindDistinct(this.validation, [each, rights[i]], span)),
    );
  }

  private cast({ operand, type, span }: ExpressionOf<'cast'>): Bound {
    const target = resolveType(type);
    const bound =
      operand.kind === 'array' && target.type.element !== undefined
        ? this.array(operand, target.type.element)
        : this.bind(operand);
    return castExplicitly(this.validation, bound, target, span);
  }

  private test({ operand, test, negated }: ExpressionOf<'is'>): Bound {
    const construct = `IS ${negated ? 'NOT ' : ''}${test.toUpperCase()}`;
    const value = test === 'null' ? this.bind(operand) : this.condition(operand, construct);
    if (value.type.fields !== undefined) return callOf(recordNullForm(negated), [value]);
    const holds = callOf(IS[test === 'unknown' ? 'null' : test], [value]);
    return negated ? callOf(NOT, [holds]) : holds;
  }

  private cases({ operand, arms, otherwise }: ExpressionOf<'case'>): Bound {
    const { validation } = this;
    const value = operand && resolveUnknown(validation, this.bind(operand));
    // Every arm must see the same value, even of `random()`.
    const column = value !== null && isVolatile(value) ? validation.newColumn(value.type) : null;
    const subject = column ?? value;
    const bound = arms.map(({ when, then }) => ({
      condition:
        subject === null
          ? this.condition(when, 'CASE/WHEN')
          : bindComparison(validation, '=', subject, this.bind(when), when.span),
      result: this.bind(then),
    }));
    // PostgreSQL weighs the ELSE first when it chooses the type.
    const last = otherwise === null ? constant(UNKNOWN, null) : this.bind(otherwise);
    const [fallback, ...results] = unify(
      validation,
      [last, ...bound.map((arm) => arm.result)],
      'CASE',
    );
    const args = [...bound.flatMap(({ condition }, i) => [condition, results[i]]), fallback];
    const { type } = fallback;
    const choice: Bound = {
      kind: 'case',
      type,
      args,
      modifier: sharedModifier([fallback, ...results]),
    };
    return value && column ? { kind: 'let', type, column, args: [value, choice] } : choice;
  }

  private conditional({ name, args: nodes, span }: ExpressionOf<'conditional'>): Bound {
    if (name === 'nullif') {
      const { callee, args } = bindOperator(this.validation, '=', this.bindAll(nodes), span);
      return callOf(nullifForm(callee, args[0].type), args);
    }
    const args = unify(this.validation, this.bindAll(nodes), name.toUpperCase());
    const { type } = args[0];
    const bound: Bound =
      name === 'coalesce' ? { kind: name, type, args } : callOf(extremeForm(name, type), args);
    return { ...bound, modifier: sharedModifier(args) };
  }

  /** A cast around the constructor gives `element`, and with it a type to an empty array. */
  private array({ elements, span }: ExpressionOf<'array'>, element: SqlType | undefined): Bound {
    const { validation } = this;
    const members = elements.map((node) =>
      node.kind === 'array' ? this.array(node, element) : this.bind(node),
    );
    const nested = members.some((member) => member.type.element !== undefined);
    if (element !== undefined) {
      const type = nested ? arrayOf(element) : element;
      const args = members.map((member) => coerce(validation, member, type, 'explicit'));
      return callOf(arrayForm(arrayOf(element), nested), args);
    }
    if (members.length === 0) {
      throw new SydraError(SqlState.indeterminateDatatype, 'cannot determine type of empty array', {
        span,
        hint: 'Explicitly cast to the desired type, for example ARRAY[]::integer[].',
      });
    }
    const args = unify(validation, members, 'ARRAY');
    return callOf(arrayForm(nested ? args[0].type : arrayOf(args[0].type), nested), args);
  }
}
