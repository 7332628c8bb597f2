// The functions behind constructs that have syntax of their own, and so are in no registry. Calls
// are told apart by their function's name and their type, so a name holds all that varies.
import { SqlState, SydraError } from '../../catalog/errors.js';
import { BOOL } from '../../catalog/types/index.js';
import type { Datum, SqlType, Value } from '../../catalog/types/sql-type.js';
import type { Cast } from './casts.js';
import type { ScalarFunction } from './scalar-function.js';

export function form(
  name: string,
  result: SqlType,
  strict: boolean,
  bind: ScalarFunction['bind'],
): ScalarFunction {
  return { kind: 'scalar', name, parameters: [], result, strict, volatile: false, bind };
}

export const NOT = form('not', BOOL, true, () => (_, value) => !(value as boolean));

export const IS = {
  null: form('is null', BOOL, false, () => (_, value) => value === null),
  true: form('is true', BOOL, false, () => (_, value) => value === true),
  false: form('is false', BOOL, false, () => (_, value) => value === false),
};

export const CAST = 'cast';

export function castForm(cast: Cast, type: SqlType): ScalarFunction {
  return form(CAST, type, true, () => (context, value) => cast.convert(value as Datum, context));
}

export function modifierForm(type: SqlType, modifier: number, explicit: boolean): ScalarFunction {
  const apply = (value: Value): Value =>
    type.applyModifier?.(value as Datum, modifier, explicit) ?? value;
  return form(`modifier ${modifier} ${explicit}`, type, true, () => (_, value) => apply(value));
}

export function distinctForm(equals: ScalarFunction): ScalarFunction {
  return form('is distinct from', BOOL, false, (types) => {
    const equal = equals.bind(types);
    return (context, a, b) => (a === null || b === null ? a !== b : equal(context, a, b) !== true);
  });
}

export function nullifForm(equals: ScalarFunction, type: SqlType): ScalarFunction {
  return form('nullif', type, false, (types) => {
    const equal = equals.bind(types);
    return (context, a, b) =>
      a !== null && b !== null && equal(context, a, b) === true ? null : a;
  });
}

export function extremeForm(name: 'greatest' | 'least', type: SqlType): ScalarFunction {
  const sign = name === 'least' ? -1 : 1;
  const better = (best: Value, value: Value): Value =>
    value !== null && (best === null || sign * type.compare(value, best) > 0) ? value : best;
  return form(
    name,
    type,
    false,
    () =>
      (_, ...values) =>
        values.reduce(better),
  );
}

export const ARRAY = 'array';

/** With `nested`, the elements are arrays themselves, and the result has one more dimension. */
export function arrayForm(type: SqlType, nested: boolean): ScalarFunction {
  return form(
    ARRAY,
    type,
    false,
    () =>
      (_, ...elements) =>
        nested ? stackArrays(elements) : elements,
  );
}

export function stackArrays(arrays: readonly Value[]): Value {
  const shape = (value: Value | undefined): string =>
    Array.isArray(value) && value.length > 0 ? `${value.length} ${shape(value[0] as Value)}` : '';
  if (arrays.some((array) => shape(array) !== shape(arrays[0]))) {
    throw new SydraError(
      SqlState.arraySubscriptError,
      'multidimensional arrays must have array expressions with matching dimensions',
    );
  }
  return shape(arrays.at(0)) === '' ? [] : arrays;
}

/** The elements of an array of any number of dimensions, in order. */
export function elementsOf(array: Value): Value[] {
  const items = array as readonly Value[];
  return items.some(Array.isArray) ? ((items as unknown[]).flat(6) as Value[]) : [...items];
}

export const EQUALS_ANY = '= any';

/** `value operator ANY (array)`, or ALL, in three-valued logic. */
export function quantifiedForm(
  operator: ScalarFunction,
  quantifier: 'any' | 'all',
): ScalarFunction {
  const name = `${operator.name} ${quantifier}`;
  const decisive = quantifier === 'any';
  return form(name, BOOL, false, ([type, { element = type }]) => {
    const holds = operator.bind([type, element]);
    const hashable = name === EQUALS_ANY && (type === element || type.category === 'N');
    let last: { array: Value; elements: Value[]; keys: Set<unknown> | null } | undefined;
    return (context, value, array) => {
      if (array === null) return null;
      if (last?.array !== array) last = { array, elements: elementsOf(array), keys: null };
      else if (hashable)
        last.keys ??= new Set(last.elements.map((e) => (e === null ? e : element.hashKey(e))));

      if (last.elements.length === 0) return !decisive;
      if (value === null) return null;
      if (last.keys !== null)
        return last.keys.has(type.hashKey(value)) || (last.keys.has(null) ? null : false);
      let result: boolean | null = !decisive;
      for (const each of last.elements) {
        const outcome = each === null ? null : holds(context, value, each);
        if (outcome === decisive) return decisive;
        if (outcome === null) result = null;
      }
      return result;
    };
  });
}
