import { type Span, SqlState, SydraError, unsupported } from '../../catalog/errors.js';
import { arrayOf, BOOL, INTERVAL, TEXT, typeByName, UNKNOWN } from '../../catalog/types/index.js';
import { parseInterval } from '../../catalog/types/interval.js';
import type { SqlType } from '../../catalog/types/sql-type.js';
import { type Cast, commonType, findCast } from '../functions/casts.js';
import { castForm, modifierForm } from '../functions/forms.js';
import { type Bound, callOf, constant } from '../plan/bound.js';
import type { TypeName } from '../tree/expression.js';
import { at, type Validation } from './validation.js';

const STRENGTH: Record<Cast['context'], number> = { implicit: 0, assignment: 1, explicit: 2 };

/** The expression as a value of `type`, if a cast is allowed in such a context. */
export function tryCoerce(
  validation: Validation,
  expression: Bound,
  type: SqlType,
  context: Cast['context'],
): Bound | undefined {
  const { span } = expression;
  // Records differ in their fields' names, which no cast needs to change.
  if (expression.type === type || (expression.type.fields && type.oid === expression.type.oid))
    return expression;
  if (expression.type === UNKNOWN && expression.kind === 'constant') {
    const text = expression.value as string | null;
    const parse = (): Bound =>
      constant(type, text === null ? null : type.parse(text, validation.options.context), span);
    return at(span, parse);
  }
  if (expression.type === UNKNOWN && expression.kind === 'parameter') {
    const types = validation.options.parameterTypes;
    if (types[expression.index] === UNKNOWN) types[expression.index] = type;
    return tryCoerce(
      validation,
      { ...expression, type: types[expression.index] ?? type },
      type,
      context,
    );
  }
  const cast = findCast(expression.type, type);
  if (cast === undefined || STRENGTH[cast.context] > STRENGTH[context]) return undefined;
  return { ...callOf(castForm(cast, type), [expression]), span };
}

export function coerce(
  validation: Validation,
  expression: Bound,
  type: SqlType,
  context: Cast['context'] = 'implicit',
  span = expression.span,
): Bound {
  const coerced = tryCoerce(validation, expression, type, context);
  if (coerced !== undefined) return coerced;
  const message = `cannot cast type ${expression.type.displayName} to ${type.displayName}`;
  throw new SydraError(SqlState.cannotCoerce, message, { span });
}

/** For a construct, such as WHERE or LIMIT, that takes one type. */
export function requireType(
  validation: Validation,
  expression: Bound,
  construct: string,
  type: SqlType = BOOL,
): Bound {
  const coerced = tryCoerce(validation, expression, type, 'assignment');
  if (coerced !== undefined) return coerced;
  throw new SydraError(
    SqlState.datatypeMismatch,
    `argument of ${construct} must be type ${type.displayName}, not type ${expression.type.displayName}`,
    { span: expression.span },
  );
}

/** An untyped literal or parameter that nothing else gives a type is text. */
export function resolveUnknown(validation: Validation, expression: Bound): Bound {
  return expression.type === UNKNOWN ? coerce(validation, expression, TEXT) : expression;
}

/** Brings the branches of a construct such as CASE to one type. */
export function unify(
  validation: Validation,
  members: readonly Bound[],
  construct: string,
): Bound[] {
  checkSameFields(members, construct);
  const type = commonType(members.map((member) => member.type));
  if (type !== undefined) return members.map((member) => coerce(validation, member, type));
  const [first, ...rest] = members.filter((member) => member.type !== UNKNOWN);
  const other = rest.find((member) => member.type.category !== first.type.category) ?? first;
  throw new SydraError(
    SqlState.datatypeMismatch,
    `${construct} types ${first.type.displayName} and ${other.type.displayName} cannot be matched`,
    { span: other.span },
  );
}

/** A record's fields are part of its type here, so one column can't hold records of two shapes. */
function checkSameFields(members: readonly Bound[], construct: string): void {
  const shapeOf = ({ fields, element, name }: SqlType): string =>
    element
      ? `${shapeOf(element)}[]`
      : fields
        ? `(${fields.map(({ type }) => shapeOf(type)).join()})`
        : name;
  const records = members.filter(({ type }) => (type.element ?? type).fields !== undefined);
  const odd = records.find(({ type }) => shapeOf(type) !== shapeOf(records[0].type));
  if (odd !== undefined)
    throw unsupported(`${construct} of records whose fields differ in type`, odd.span);
}

/** The length or precision that all of the branches have, if they agree. */
export function sharedModifier([first, ...rest]: readonly Bound[]): number | undefined {
  return rest.every(({ modifier }) => modifier === first.modifier) ? first.modifier : undefined;
}

export interface ModifiedType {
  readonly type: SqlType;
  /** -1 for none. */
  readonly modifier: number;
}

export function resolveType({ name, modifiers, isArray, span }: TypeName): ModifiedType {
  const element = typeByName(name);
  if (element === undefined) {
    throw new SydraError(SqlState.undefinedObject, `type "${name}" does not exist`, { span });
  }
  if (modifiers.length > 0 && element.packModifier === undefined) {
    throw new SydraError(SqlState.syntaxError, `type modifier is not allowed for type "${name}"`, {
      span,
    });
  }
  return at(span, () => ({
    type: isArray ? arrayOf(element) : element,
    modifier: modifiers.length === 0 ? -1 : (element.packModifier?.(modifiers) ?? -1),
  }));
}

export function castExplicitly(
  validation: Validation,
  operand: Bound,
  { type, modifier }: ModifiedType,
  span: Span,
): Bound {
  if (type === INTERVAL && operand.type === UNKNOWN && operand.kind === 'constant') {
    // In `interval '1' day`, the modifier says what the number counts.
    const text = operand.value as string | null;
    return at(operand.span, () =>
      constant(type, text === null ? null : parseInterval(text, modifier), span),
    );
  }
  const cast = coerce(validation, operand, type, 'explicit', span);
  return modifier < 0
    ? { ...cast, modifier: undefined }
    : { ...callOf(modifierForm(type, modifier, true), [cast]), modifier, span };
}

/** For a value that is sorted or grouped by. */
export function requireComparable<T extends Bound>(expression: T): T {
  const { type, span } = expression;
  if (!(type.element ?? type).incomparable) return expression;
  throw new SydraError(
    SqlState.undefinedFunction,
    `could not identify an equality operator for type ${type.displayName}`,
    { span },
  );
}
