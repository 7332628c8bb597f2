import { SqlState, SydraError } from '../../../catalog/errors.js';
import { limitExceeded, LIMITS } from '../../../catalog/limits.js';
import {
  countCharacters,
  indexAfter,
  lowerAscii,
  upperAscii,
} from '../../../catalog/types/code-points.js';
import { ANY, ANYNONARRAY, BOOL, INT4, TEXT } from '../../../catalog/types/index.js';
import type { Datum, SqlType, Value, ValueContext } from '../../../catalog/types/sql-type.js';
import { invalidParameter } from '../../../catalog/types/value-errors.js';
import { findCast } from '../casts.js';
import type { ScalarFunction } from '../scalar-function.js';
import { alsoNamed, prepared, pure } from './define.js';

const FIELDS_PER_JOIN = 4096;

/** Checked before a text is built. A UTF-16 unit takes at least a byte. */
export function checkLength(length: number): void {
  if (length > LIMITS.textBytes) throw limitExceeded('the length of a text', LIMITS.textBytes);
}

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
  let pending: string[] = [];
  const joined: string[] = [];
  let length = -to.length;
  for (const field of fields(text, from)) {
    checkLength((length += to.length + field.length));
    if (pending.length === FIELDS_PER_JOIN) {
      joined.push(pending.join(to));
      pending = [];
    }
    pending.push(field);
  }
  return [...joined, pending.join(to)].join(to);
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

export const STRINGS: readonly ScalarFunction[] = [
  pure('||', [TEXT, TEXT], TEXT, concatenate),
  prepared('||', [TEXT, ANYNONARRAY], TEXT, bindConcatenation),
  prepared('||', [ANYNONARRAY, TEXT], TEXT, bindConcatenation),
  ...alsoNamed(['char_length', 'character_length'], pure('length', [TEXT], INT4, countCharacters)),
  pure('octet_length', [TEXT], INT4, (text) => Buffer.byteLength(text)),
  pure('lower', [TEXT], TEXT, lowerAscii),
  pure('upper', [TEXT], TEXT, upperAscii),
  ...TRIMS.flatMap(([name, start, end]) => [
    pure(name, [TEXT], TEXT, (text) => trim(text, ' ', start, end)),
    pure(name, [TEXT, TEXT], TEXT, (text, characters) => trim(text, characters, start, end)),
  ]),
  ...alsoNamed(['substr'], pure('substring', [TEXT, INT4], TEXT, substring)),
  ...alsoNamed(['substr'], pure('substring', [TEXT, INT4, INT4], TEXT, substring)),
  pure('left', [TEXT, INT4], TEXT, left),
  pure('right', [TEXT, INT4], TEXT, right),
  ...alsoNamed(['strpos'], pure('position', [TEXT, TEXT], INT4, position)),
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
