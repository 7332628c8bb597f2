import { SqlState, SydraError } from '../../../catalog/errors.js';
import {
  countCharacters,
  indexAfter,
  lowerAscii,
  upperAscii,
} from '../../../catalog/types/code-points.js';
import { ANY, ANYNONARRAY, BOOL, BPCHAR, BYTEA, INT4, TEXT } from '../../../catalog/types/index.js';
import type { Datum, SqlType, Value, ValueContext } from '../../../catalog/types/sql-type.js';
import { invalidParameter } from '../../../catalog/types/value-errors.js';
import { findCast } from '../casts.js';
import type { ScalarFunction } from '../scalar-function.js';
import { alsoNamed, prepared, pure, withOptional } from './define.js';
import { checkLength, TextBuilder } from './text-builder.js';

export { checkLength };

function join(parts: readonly string[], separator: string): string {
  const separators = separator.length * (parts.length - 1);
  checkLength(parts.reduce((length, part) => length + part.length, separators));
  return parts.join(separator);
}

function concatenate(left: string, right: string): string {
  checkLength(left.length + right.length);
  return left + right;
}

/** `||` casts its operands to text, which for a boolean is not the same as printing it. */
function bindConcatenation(
  types: readonly SqlType[],
): (context: ValueContext, left: Datum, right: Datum) => string {
  const [leftCast, rightCast] = types.map((type) => findCast(type, TEXT));
  return (context, left, right) =>
    concatenate(
      leftCast?.convert(left, context) as string,
      rightCast?.convert(right, context) as string,
    );
}

function formatAll(types: readonly SqlType[], values: Value[], context: ValueContext): string[] {
  return values.flatMap((value, index) =>
    value === null ? [] : types[index].format(value, context),
  );
}

function trim(text: string, characters: string, atStart: boolean, atEnd: boolean): string {
  const unwanted = [...new Set(characters)];
  let start = 0;
  let end = text.length;
  const leading = (): number => unwanted.find((one) => text.startsWith(one, start))?.length ?? 0;
  const trailing = (): number => unwanted.find((one) => text.endsWith(one, end))?.length ?? 0;
  if (atStart) for (let step = leading(); step > 0; step = leading()) start += step;
  if (atEnd) for (let step = trailing(); step > 0; step = trailing()) end -= step;
  return text.slice(start, end);
}

function substring(text: string, start: number, count = Infinity): string {
  if (count < 0) {
    throw new SydraError(SqlState.substringError, 'negative substring length not allowed');
  }
  return text.slice(indexAfter(text, start - 1), indexAfter(text, start - 1 + count));
}

function left(text: string, count: number): string {
  return text.slice(0, indexAfter(text, count < 0 ? countCharacters(text) + count : count));
}

function right(text: string, count: number): string {
  return text.slice(indexAfter(text, count < 0 ? -count : countCharacters(text) - count));
}

function position(text: string, sought: string): number {
  const index = text.indexOf(sought);
  return index < 0 ? 0 : countCharacters(text.slice(0, index)) + 1;
}

/** One at a time: a long text may have more fields than an array can hold. */
function* fields(text: string, separator: string): Generator<string> {
  let start = 0;
  let end = separator === '' ? -1 : text.indexOf(separator);
  for (; end >= 0; end = text.indexOf(separator, start)) {
    yield text.slice(start, end);
    start = end + separator.length;
  }
  yield text.slice(start);
}

function replace(text: string, from: string, to: string): string {
  const result = new TextBuilder();
  let separator = '';
  for (const field of fields(text, from)) {
    result.add(separator).add(field);
    separator = to;
  }
  return result.toString();
}

function overlay(
  text: string,
  placed: string,
  start: number,
  count = countCharacters(placed),
): string {
  const before = substring(text, 1, start - 1);
  return join([before, placed, substring(text, INT4.check(start + count))], '');
}

function splitPart(text: string, separator: string, ordinal: number): string {
  if (ordinal === 0) throw invalidParameter('field position must not be zero');
  let index = ordinal - 1;
  if (ordinal < 0) {
    index = ordinal;
    for (const all = fields(text, separator); !all.next().done;) index++;
  }
  for (const field of fields(text, separator)) if (index-- === 0) return field;
  return '';
}

const TRIMS = [
  ['btrim', true, true],
  ['ltrim', true, false],
  ['rtrim', false, true],
] as const;

/** A `bytea` has a character for each byte, so these serve both types. */
function sharedWithBytes(type: SqlType<string>): ScalarFunction[] {
  return [
    pure('||', [type, type], type, concatenate),
    pure('length', [type], INT4, countCharacters),
    ...TRIMS.map(([name, start, end]) =>
      pure(name, [type, type], type, (text, characters) => trim(text, characters, start, end)),
    ),
    ...['substring', 'substr'].flatMap((name) =>
      withOptional(2, pure(name, [type, INT4, INT4], type, substring)),
    ),
    pure('position', [type, type], INT4, position),
    ...withOptional(3, pure('overlay', [type, type, INT4, INT4], type, overlay)),
  ];
}

export const STRINGS: readonly ScalarFunction[] = [
  ...[TEXT, BYTEA].flatMap(sharedWithBytes),
  prepared('||', [TEXT, ANYNONARRAY], TEXT, bindConcatenation),
  prepared('||', [ANYNONARRAY, TEXT], TEXT, bindConcatenation),
  ...alsoNamed(['character_length'], pure('char_length', [TEXT], INT4, countCharacters)),
  ...[TEXT, BPCHAR].map((type) =>
    pure('octet_length', [type], INT4, (text) => Buffer.byteLength(text)),
  ),
  pure('octet_length', [BYTEA], INT4, (bytes) => bytes.length),
  pure('bit_length', [TEXT], INT4, (text) => Buffer.byteLength(text) * 8),
  pure('bit_length', [BYTEA], INT4, (bytes) => bytes.length * 8),
  pure('lower', [TEXT], TEXT, lowerAscii),
  pure('upper', [TEXT], TEXT, upperAscii),
  ...TRIMS.map(([name, start, end]) =>
    pure(name, [TEXT], TEXT, (text) => trim(text, ' ', start, end)),
  ),
  pure('left', [TEXT, INT4], TEXT, left),
  pure('right', [TEXT, INT4], TEXT, right),
  pure('strpos', [TEXT, TEXT], INT4, position),
  pure('replace', [TEXT, TEXT, TEXT], TEXT, replace),
  pure('split_part', [TEXT, TEXT, INT4], TEXT, splitPart),
  ...alsoNamed(
    ['^@'],
    pure('starts_with', [TEXT, TEXT], BOOL, (text, start) => text.startsWith(start)),
  ),
  {
    ...prepared(
      'concat',
      [ANY],
      TEXT,
      (types) =>
        (context, ...values: Value[]) =>
          join(formatAll(types, values, context), ''),
    ),
    strict: false,
    variadic: true,
  },
  {
    ...prepared('concat_ws', [TEXT, ANY], TEXT, ([, ...types]) => {
      return (context, separator: string | null, ...values: Value[]) =>
        separator === null ? null : join(formatAll(types, values, context), separator);
    }),
    strict: false,
    variadic: true,
  },
];
