import { type Span, SqlState, SydraError } from '../../catalog/errors.js';
import { INT4 } from '../../catalog/types/index.js';
import { recordOf } from '../../catalog/types/record.js';
import { fieldForm, rowForm, sliceForm, subscriptForm } from '../functions/record-forms.js';
import { type Bound, callOf, constant } from '../plan/bound.js';
import type { ExpressionOf } from '../tree/expression.js';
import { tryCoerce } from './coercion.js';
import type { ExpressionBinder } from './expressions.js';

interface Field {
  readonly name: string;
  readonly column: Bound;
}

export function recordFrom(fields: readonly Field[]): Bound {
  const type = recordOf(fields.map(({ name, column }) => ({ name, type: column.type })));
  return callOf(
    rowForm(type),
    fields.map(({ column }) => column),
  );
}

/** Each field of a record, as `(record).*` has them. */
export function fieldsOf(record: Bound, span: Span): Field[] {
  const { fields, displayName } = record.type;
  if (fields === undefined)
    throw new SydraError(SqlState.wrongObjectType, `type ${displayName} is not composite`, {
      span,
    });
  return fields.map(({ name, type }, i) => ({
    name,
    column: callOf(fieldForm(i, name, type), [record]),
  }));
}

export function bindField(
  binder: ExpressionBinder,
  { operand, name, span }: ExpressionOf<'field'>,
): Bound {
  const field = fieldsOf(binder.bind(operand), span).find((each) => each.name === name);
  if (field !== undefined) return field.column;
  throw new SydraError(
    SqlState.undefinedColumn,
    `could not identify column "${name}" in record data type`,
    { span },
  );
}

export function bindSubscript(
  binder: ExpressionBinder,
  { operand, subscripts, span }: ExpressionOf<'subscript'>,
): Bound {
  const array = binder.bind(operand);
  const { element, displayName, name } = array.type;
  if (element === undefined) {
    const code =
      name === 'jsonb' || name === 'name'
        ? SqlState.featureNotSupported
        : SqlState.datatypeMismatch;
    throw new SydraError(
      code,
      `cannot subscript type ${displayName} because it does not support subscripting`,
      { span },
    );
  }
  const index = (node: ExpressionOf<'subscript'>['operand'] | null, absent: number): Bound => {
    const bound =
      node === null
        ? constant(INT4, absent)
        : tryCoerce(binder.validation, binder.bind(node), INT4, 'assignment');
    if (bound !== undefined) return bound;
    throw new SydraError(SqlState.datatypeMismatch, 'array subscript must have type integer', {
      span: node?.span,
    });
  };
  if (!subscripts.some(({ slice }) => slice)) {
    return callOf(subscriptForm(array.type, element), [
      array,
      ...subscripts.map(({ upper }) => index(upper, 0)),
    ]);
  }
  const ends = subscripts.flatMap(({ lower, upper }) => [
    index(lower, 0),
    index(upper, 2 ** 31 - 1),
  ]);
  return callOf(sliceForm(array.type, element), [array, ...ends]);
}
