import { SqlState, SydraError, unsupported } from '../../catalog/errors.js';
import {
  arrayOf,
  BOOL,
  INT4,
  INT8,
  NUMERIC,
  typeByName,
  UNKNOWN,
} from '../../catalog/types/index.js';
import { fitsInt32, fitsInt64, toInt64 } from '../../catalog/types/int64.js';
import type { SqlType } from '../../catalog/types/sql-type.js';
import { arrayForm, extremeForm, IS, NOT, nullifForm } from '../functions/forms.js';
import { functionsNamed } from '../functions/registry.js';
import { type Bound, callOf, constant, logic } from '../plan/bound.js';
import type { Expression, ExpressionOf } from '../tree/expression.js';
import type { Aggregates } from './aggregates.js';
import { bindOperator, coerceArguments, resolveFunction } from './calls.js';
import {
  castExplicitly,
  coerce,
  requireType,
  resolveType,
  resolveUnknown,
  unify,
} from './coercion.js';
import { bindBetween, bindComparison, bindDistinct, bindIn, bindQuantified } from './predicates.js';
import type { Scope } from './scope.js';
import { at, type Validation } from './validation.js';

/** Resolves the names and types of the expressions of one clause. */
export class ExpressionBinder {
  /** `aggregates` takes the aggregate calls or, as a message, says why there may be none. */
  constructor(
    readonly validation: Validation,
    readonly scope: Scope,
    private readonly aggregates: Aggregates | string,
  ) {}

  /** A binder for a clause that may hold no aggregate. */
  static forClause(validation: Validation, scope: Scope, clause: string): ExpressionBinder {
    return new ExpressionBinder(
      validation,
      scope,
      `aggregate functions are not allowed in ${clause}`,
    );
  }

  bind(node: Expression): Bound {
    const bound = this.bindNode(node);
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
        return this.scope.resolve(node.qualifier, node.name, span);
      case 'star':
        throw unsupported('* within an expression', span);
      case 'operator':
        return bindOperator(validation, node.name, this.bindAll(node.args), span);
      case 'call':
        return this.call(node);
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
        return bindDistinct(validation, this.bindAll([node.left, node.right]), span);
      case 'between': {
        const [operand, ...ends] = this.bindAll([node.operand, node.low, node.high]);
        const orders = node.symmetric ? [ends, ends.toReversed()] : [ends];
        return logic(
          'or',
          orders.map((order) => bindBetween(validation, operand, order, span)),
        );
      }
      case 'in':
        return bindIn(validation, this.bind(node.operand), this.bindAll(node.list), span);
      case 'quantified': {
        const operands = this.bindAll([node.left, node.array]);
        return bindQuantified(validation, node.operator, node.quantifier, operands, span);
      }
      case 'case':
        return this.cases(node);
      case 'conditional':
        return this.conditional(node);
      case 'array':
        return this.array(node, undefined);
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

  private call(node: ExpressionOf<'call'>): Bound {
    const { validation, scope, aggregates } = this;
    const { name, distinct, span } = node;
    const candidates = functionsNamed(name);
    const isAggregate = candidates.some((candidate) => candidate.kind === 'aggregate');
    const inner = isAggregate
      ? new ExpressionBinder(validation, scope, 'aggregate function calls cannot be nested')
      : this;
    const star = node.args.length === 1 && node.args[0].kind === 'star';
    const given = star ? [] : inner.bindAll(node.args);

    // A type's name serves as a function that casts to it.
    const type = candidates.length === 0 && given.length === 1 ? typeByName(name) : undefined;
    if (type !== undefined) return coerce(validation, given[0], type, 'explicit', span);

    const found = resolveFunction(
      name,
      given.map((arg) => arg.type),
      span,
    );
    const args = coerceArguments(validation, given, found);
    const { callee } = found;
    const misuse = (message: string): SydraError =>
      new SydraError(SqlState.wrongObjectType, message, { span });
    if (callee.kind === 'scalar') {
      const clause = star ? `${name}(*)` : distinct ? 'DISTINCT' : node.filter && 'FILTER';
      if (clause) throw misuse(`${clause} specified, but ${name} is not an aggregate function`);
      return callOf(callee, args, found.result);
    }

    if (args.length === 0 && !star) {
      throw misuse(`${name}(*) must be used to call a parameterless aggregate function`);
    }
    if (typeof aggregates === 'string')
      throw new SydraError(SqlState.groupingError, aggregates, { span });
    const filter =
      node.filter &&
      ExpressionBinder.forClause(validation, scope, 'FILTER').condition(node.filter, 'FILTER');
    return aggregates.add({ callee, args, distinct, filter }, found.result);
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
    const holds = callOf(IS[test === 'unknown' ? 'null' : test], [value]);
    return negated ? callOf(NOT, [holds]) : holds;
  }

  private cases({ operand, arms, otherwise }: ExpressionOf<'case'>): Bound {
    const { validation } = this;
    const subject = operand && resolveUnknown(validation, this.bind(operand));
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
    return { kind: 'case', type: fallback.type, args };
  }

  private conditional({ name, args: nodes, span }: ExpressionOf<'conditional'>): Bound {
    if (name === 'nullif') {
      const { callee, args } = bindOperator(this.validation, '=', this.bindAll(nodes), span);
      return callOf(nullifForm(callee, args[0].type), args);
    }
    const args = unify(this.validation, this.bindAll(nodes), name.toUpperCase());
    const { type } = args[0];
    return name === 'coalesce' ? { kind: name, type, args } : callOf(extremeForm(name, type), args);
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
