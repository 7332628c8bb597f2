import { SqlState, SydraError } from '../errors.js';
import { receiveArray, sendArray } from './array-binary.js';
import { dimensionsOf, elementsOf, mapElements, type ArrayValue } from './array-shape.js';
import { formatArray, splitArray } from './array-text.js';
import type { SqlType, Value } from './sql-type.js';

/** Element by element with NULLs last, and then by shape. */
function compareArrays(left: ArrayValue, right: ArrayValue, element: SqlType): number {
  const compareItems = (a: Value, b: Value): number =>
    a === null || b === null ? Number(a === null) - Number(b === null) : element.compare(a, b);
  const leftItems = elementsOf(left);
  const rightItems = elementsOf(right);
  for (let index = 0; index < Math.min(leftItems.length, rightItems.length); index++) {
    const order = compareItems(leftItems[index], rightItems[index]);
    if (order !== 0) return order;
  }
  const leftShape = dimensionsOf(left);
  const rightShape = dimensionsOf(right);
  return (
    leftItems.length - rightItems.length ||
    leftShape.length - rightShape.length ||
    (leftShape.map((length, index) => length - rightShape[index]).find(Boolean) ?? 0)
  );
}

function arrayType(element: SqlType, oid: number): SqlType<ArrayValue> {
  const applyModifier = element.applyModifier?.bind(element);
  return {
    oid,
    name: `_${element.name}`,
    displayName: `${element.displayName}[]`,
    sizeBytes: -1,
    category: 'A',
    preferred: false,
    element,
    parse: (text, context) =>
      mapElements(splitArray(text), (item) => element.parse(item as string, context)),
    format: (array, context) => formatArray(array, (item) => element.format(item, context)),
    receive: (bytes) => receiveArray(bytes, element),
    send: (array) => sendArray(array, element),
    compare: (left, right) => compareArrays(left, right, element),
    hashKey: (array) => JSON.stringify(mapElements(array, (item) => String(element.hashKey(item)))),
    incomparable: element.incomparable,
    formatModifier: element.formatModifier?.bind(element),
    packModifier: element.packModifier?.bind(element),
    applyModifier:
      applyModifier &&
      ((array, modifier, explicit) =>
        mapElements(array, (item) => applyModifier(item, modifier, explicit))),
  };
}

const arrayTypes = new WeakMap<SqlType, SqlType<ArrayValue>>();

/** Dimensions are no part of a type, so an array of arrays has the type of its rows. */
export function arrayOf(type: SqlType): SqlType<ArrayValue> {
  const element = type.element ?? type;
  let array = arrayTypes.get(element);
  if (array) return array;
  if (element.arrayOid === undefined) {
    const message = `could not find array type for data type ${element.displayName}`;
    throw new SydraError(SqlState.undefinedObject, message);
  }
  array = arrayType(element, element.arrayOid);
  arrayTypes.set(element, array);
  return array;
}
