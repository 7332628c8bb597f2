// Between arrays and delimited text.
import { type ArrayValue, elementsOf } from '../../../catalog/types/array-shape.js';
import { TEXT } from '../../../catalog/types/index.js';
import type { SqlType, ValueContext } from '../../../catalog/types/sql-type.js';
import type { ScalarFunction } from '../scalar-function.js';
import { prepared, pure } from '../scalars/define.js';
import { checkLength } from '../scalars/strings.js';
import { takingNulls } from '../traits.js';
import { ANY_ARRAY, elementType, TEXT_ARRAY } from './signatures.js';
import { boundedArray } from './size.js';

type Text = string | null;

function* split(text: string, delimiter: string): Generator<string> {
  let start = 0;
  while (delimiter !== '') {
    const end = text.indexOf(delimiter, start);
    if (end < 0) break;
    yield text.slice(start, end);
    start = end + delimiter.length;
  }
  yield text.slice(start);
}

/** A NULL delimiter parts every character. */
export function* fieldsOf(text: Text, delimiter: Text, nullText: Text = null): Generator<Text> {
  if (!text) return;
  for (const field of delimiter === null ? text : split(text, delimiter)) {
    yield field === nullText ? null : field;
  }
}

function toArray(text: Text, delimiter: Text, nullText?: Text): ArrayValue | null {
  return text === null ? null : boundedArray(fieldsOf(text, delimiter, nullText));
}

type Join = (at: ValueContext, array: ArrayValue | null, delimiter: Text, nullText?: Text) => Text;

function bindJoin([arrayType]: readonly SqlType[]): Join {
  const type = elementType(arrayType);
  return (context, array, delimiter, nullText = null) => {
    if (array === null || delimiter === null) return null;
    const fields: string[] = [];
    let length = -delimiter.length;
    for (const item of elementsOf(array)) {
      const field = item === null ? nullText : type.format(item, context);
      if (field === null) continue;
      checkLength((length += field.length + delimiter.length));
      fields.push(field);
    }
    return fields.join(delimiter);
  };
}

export const DELIMITED_TEXT: readonly ScalarFunction[] = [
  pure('string_to_array', [TEXT, TEXT], TEXT_ARRAY, toArray),
  pure('string_to_array', [TEXT, TEXT, TEXT], TEXT_ARRAY, toArray),
  prepared('array_to_string', [ANY_ARRAY, TEXT], TEXT, bindJoin),
  prepared('array_to_string', [ANY_ARRAY, TEXT, TEXT], TEXT, bindJoin),
].map(takingNulls);
