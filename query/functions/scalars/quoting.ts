// Functions that write SQL text, or read names from it.
import { SqlState, SydraError } from '../../../catalog/errors.js';
import { limitExceeded, LIMITS } from '../../../catalog/limits.js';
import { countCharacters, lowerAscii } from '../../../catalog/types/code-points.js';
import { quoteIdentifier, quoteLiteral } from '../../../catalog/types/identifiers.js';
import { ANY, ANYELEMENT, arrayOf, BOOL, TEXT } from '../../../catalog/types/index.js';
import { fitsInt32 } from '../../../catalog/types/int64.js';
import type { SqlType, Value } from '../../../catalog/types/sql-type.js';
import {
  invalidParameter,
  invalidSyntax,
  numberOutOfRange,
} from '../../../catalog/types/value-errors.js';
import { boundedArray } from '../arrays/size.js';
import { findCast } from '../casts.js';
import type { Evaluate, ScalarFunction } from '../scalar-function.js';
import { prepared, pure, withOptional } from './define.js';
import { checkLength, replaceEach } from './text-builder.js';

/** `%[position$][-][width | * | *position$]type`. */
const SPECIFIER = /%(?:%|(?:(\d+)\$)?(-*)(?:(\d+)|(\*)(?:(\d+)\$)?)?(.?))/gsu;
const NAME_PART =
  /[ \t\n\r\f]*(?:"([^"]*(?:""[^"]*)*)"(?!")|([a-zA-Z_\x80-\uffff][\w$\x80-\uffff]*))[ \t\n\r\f]*/y;

function quoteNullable(text: string | null): string {
  return text === null ? 'NULL' : quoteLiteral(text);
}

const CONVERSIONS = new Map(
  Object.entries<(text: string | null) => string>({
    s: (text) => text ?? '',
    L: quoteNullable,
    I(text) {
      if (text !== null) return quoteIdentifier(text);
      const message = 'null values cannot be formatted as an SQL identifier';
      throw new SydraError(SqlState.nullValueNotAllowed, message);
    },
  }),
);

function readWidth(text: string | null): number {
  if (text !== null && !/^\s*[+-]?\d+\s*$/.test(text)) throw invalidSyntax('integer', text);
  if (!fitsInt32(Math.abs(Number(text)))) throw numberOutOfRange('number is out of range');
  return Number(text);
}

function format(template: string, values: readonly (string | null)[]): string {
  let next = 0;
  const take = (position: string | undefined): string | null => {
    if (position !== undefined) next = readWidth(position) - 1;
    if (next < 0)
      throw invalidParameter('format specifies argument 0, but arguments are numbered from 1');
    if (next >= values.length) throw invalidParameter('too few arguments for format()');
    return values[next++];
  };
  return replaceEach(template, SPECIFIER, (match) => {
    const [whole, position, minus, digits = '0', star, widthPosition, type] = match;
    if (whole === '%%') return '%';
    const convert = CONVERSIONS.get(type);
    if (!convert) {
      const fault = type
        ? `unrecognized format() type specifier "${type}"`
        : 'unterminated format() type specifier';
      throw new SydraError(SqlState.invalidParameterValue, fault, {
        hint: 'For a single "%" use "%%".',
      });
    }
    const width = readWidth(star ? take(widthPosition) : digits);
    const text = convert(take(position));
    checkLength(Math.abs(width));
    const padding = ' '.repeat(Math.max(Math.abs(width) - countCharacters(text), 0));
    return minus || width < 0 ? text + padding : padding + text;
  });
}

function bindFormat([, ...types]: readonly SqlType[]): Evaluate {
  return (context, template, ...values) => {
    if (template === null) return null;
    const texts = values.map((value, index) =>
      value === null ? null : types[index].format(value, context),
    );
    return format(template as string, texts);
  };
}

function* nameParts(text: string, strict: boolean): Generator<string> {
  if (text.length > LIMITS.statementBytes) {
    throw limitExceeded('the length of a qualified name', LIMITS.statementBytes);
  }
  const invalid = (): Error => invalidParameter(`string is not a valid identifier: "${text}"`);
  for (let position = 0; ; position++) {
    NAME_PART.lastIndex = position;
    const [whole, quoted, bare] = NAME_PART.exec(text) ?? [];
    if (whole === undefined || quoted === '') throw invalid();
    position += whole.length;
    yield quoted === undefined ? lowerAscii(bare) : quoted.replaceAll('""', '"');
    if (text[position] === '.') continue;
    if (strict && position < text.length) throw invalid();
    return;
  }
}

function quoting(name: string, type: SqlType, strict: boolean): ScalarFunction {
  const entry = prepared(name, [type], TEXT, ([given]) => {
    const cast = findCast(given, TEXT);
    return (context, value: Value) => {
      const quoted = quoteNullable(
        value === null ? null : (cast?.convert(value, context) as string),
      );
      checkLength(quoted.length);
      return quoted;
    };
  });
  return { ...entry, strict };
}

export const QUOTING: readonly ScalarFunction[] = [
  pure('quote_ident', [TEXT], TEXT, (name) => format('%I', [name])),
  ...[TEXT, ANYELEMENT].flatMap((type) => [
    quoting('quote_literal', type, true),
    quoting('quote_nullable', type, false),
  ]),
  ...withOptional(
    1,
    pure('parse_ident', [TEXT, BOOL], arrayOf(TEXT), (text, strict = true) =>
      boundedArray(nameParts(text, strict)),
    ),
  ),
  ...[[TEXT], [TEXT, ANY]].map((parameters) => ({
    ...pure('format', parameters, TEXT, () => null),
    strict: false,
    variadic: parameters.length > 1,
    bind: bindFormat,
  })),
];
