// Aggregates that gather a group's rows into a JSON array or object.
import { ANY, ANYELEMENT } from '../../../catalog/types/index.js';
import { checkJsonLength, quoteJson } from '../../../catalog/types/json-parts.js';
import type { SqlType, Value } from '../../../catalog/types/sql-type.js';
import { invalidParameter } from '../../../catalog/types/value-errors.js';
import { encoderOf, isComposite, keyEncoderOf } from '../json/encoding.js';
import { JSON_FLAVORS, type JsonFlavor } from '../json/flavors.js';
import type { CallContext } from '../scalar-function.js';
import type { AggregateFunction, Reducer } from './aggregate-function.js';

const SEPARATOR = ', ';

interface Container {
  readonly suffix: string;
  readonly parameters: readonly SqlType[];
  readonly open: string;
  readonly close: string;
  /** Gives what writes one row. */
  bind(
    types: readonly SqlType[],
    context: CallContext,
  ): (isFirst: boolean, args: readonly Value[]) => string;
}

const CONTAINERS: readonly Container[] = [
  {
    suffix: 'agg',
    parameters: [ANYELEMENT],
    open: '[',
    close: ']',
    bind([type], context) {
      const encode = encoderOf(type);
      const lineBreak = isComposite(type) ? '\n ' : '';
      return (isFirst, [value]) =>
        (isFirst || value === null ? '' : lineBreak) + encode(value, context);
    },
  },
  {
    suffix: 'object_agg',
    parameters: [ANY, ANY],
    open: '{ ',
    close: ' }',
    bind([keyType, valueType], context) {
      const encodeKey = keyEncoderOf(keyType);
      const encodeValue = encoderOf(valueType);
      return (_, [key, value]) => {
        if (key === null) throw invalidParameter('field name must not be null');
        return `${quoteJson(encodeKey(key, context))} : ${encodeValue(value, context)}`;
      };
    },
  },
];

function jsonAggregate({ type, finish }: JsonFlavor, container: Container): AggregateFunction {
  const { suffix, parameters, open, close } = container;
  return {
    kind: 'aggregate',
    name: `${type.name}_${suffix}`,
    parameters,
    result: type,
    strict: false,
    holdsValues: true,
    bind(types, context): Reducer<{ parts: string[]; length: number }> {
      const spell = container.bind(types, context);
      return {
        start: () => ({ parts: [], length: 0 }),
        step(state, ...args) {
          const part = spell(state.parts.length === 0, args);
          checkJsonLength((state.length += part.length + SEPARATOR.length));
          state.parts.push(part);
          return state;
        },
        finish: ({ parts }) =>
          parts.length === 0 ? null : finish(open + parts.join(SEPARATOR) + close),
      };
    },
  };
}

export const JSON_AGGREGATES: readonly AggregateFunction[] = JSON_FLAVORS.flatMap((flavor) =>
  CONTAINERS.map((container) => jsonAggregate(flavor, container)),
);
