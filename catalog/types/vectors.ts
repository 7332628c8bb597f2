// The catalog's lists of column numbers and of OIDs: arrays of one dimension, without NULLs.
import { receiveArray, sendArray } from './array-binary.js';
import type { ArrayValue } from './array-shape.js';
import { arrayOf } from './array.js';
import { INT2 } from './integers.js';
import { OID } from './object-ids.js';
import type { SqlType } from './sql-type.js';
import { invalidBinary } from './value-errors.js';

function vectorType(element: SqlType, oid: number): SqlType<ArrayValue> {
  const name = `${element.name}vector`;
  return {
    ...arrayOf(element),
    oid,
    name,
    displayName: name,
    isVector: true,
    parse: (text, context) => (text.match(/\S+/g) ?? []).map((n) => element.parse(n, context)),
    format: (numbers) => (numbers as readonly number[]).join(' '),
    receive(bytes) {
      const numbers = receiveArray(bytes, element, 0);
      if (numbers.every((item) => typeof item === 'number')) return numbers;
      throw invalidBinary(`invalid ${name} data`);
    },
    send: (numbers) => sendArray(numbers, element, 0),
  };
}

export const INT2VECTOR = vectorType(INT2, 22);
export const OIDVECTOR = vectorType(OID, 30);
