// Reads cells as numbers and booleans, as spreadsheets of any country write them.
import type { DecimalMark } from './choices.js';

/** A cell's number, in JSON's spelling, under each decimal mark with which it is one. */
export type Readings = Readonly<Record<DecimalMark, string | undefined>>;

const FORMS = {
  point:
    /^([-+]?)(0|[1-9]\d*|[1-9]\d{0,2}([, '])(?:\d\d\3)*\d{3}(?:\3\d{3})*)?(?:\.(\d*))?([eE][-+]?\d{1,3})?$/,
  comma:
    /^([-+]?)(0|[1-9]\d*|[1-9]\d{0,2}([. '])\d{3}(?:\3\d{3})*)?(?:,(\d+))?([eE][-+]?\d{1,3})?$/,
};
/** `192.168.100.200` is not 192 billion. */
const ADDRESS = /^[12]?\d?\d(?:\.[12]\d\d){3}$/;
const MAX_LENGTH = 400;
const NONE: Readings = { point: undefined, comma: undefined };

/** What programs write for a missing number. In a column of text, these are text. */
const MISSING =
  /^(?:n\/?a|#(?:n\/a|nv|div\/0!|value!|wert!|num!|ref!|name\?)|n\.a\.|null|nil|none|nan|\\N|[-–—?]|--)$/i;

const BOOLEANS = new Map([
  ...['true', 'yes', 'wahr', 'vrai', 'verdadero'].map((word) => [word, true] as const),
  ...['false', 'no', 'falsch', 'faux', 'falso'].map((word) => [word, false] as const),
]);
/** Too common as codes to make a column boolean, but good in one that is. */
const SHORT_BOOLEANS = new Map([
  ...['t', 'y', '1', 'on'].map((word) => [word, true] as const),
  ...['f', 'n', '0', 'off'].map((word) => [word, false] as const),
]);

/** A leading zero, as in a postcode, makes a cell text. */
export function readNumber(cell: string): Readings {
  const plain = readPlainNumber(cell);
  if (plain !== undefined) return plain;
  if (
    cell.length > MAX_LENGTH ||
    !/^[-+(\u2212\uff0d]?[.,]?\p{Nd}/u.test(cell) ||
    ADDRESS.test(cell)
  )
    return NONE;
  const text = cell
    .replace(/[\uff0c-\uff19]/g, (wide) => wide.normalize('NFKC'))
    .replace(/\s/g, ' ')
    .replaceAll('’', "'")
    .replaceAll('\u2212', '-')
    // An accountant's minus.
    .replace(/^\((\d.*)\)$|^(\d.*)-$/, '-$1$2');
  return { point: spell(FORMS.point.exec(text)), comma: spell(FORMS.comma.exec(text)) };
}

/** Most cells are digits with at most one point, which need no pattern. */
function readPlainNumber(cell: string): Readings | undefined {
  const first = cell.startsWith('-') ? 1 : 0;
  let point = -1;
  for (let i = first; i < cell.length; i++) {
    const code = cell.charCodeAt(i);
    if (code === 0x2e && point < 0) point = i;
    else if (code < 0x30 || code > 0x39) return undefined;
  }
  const wholeDigits = (point < 0 ? cell.length : point) - first;
  const hasZero = cell[first] === '0';
  if (wholeDigits === 0 || (hasZero && wholeDigits > 1) || point === cell.length - 1)
    return undefined;
  if (point < 0) return { point: cell, comma: cell };
  const mayBeThousands = cell.length - point === 4 && wholeDigits <= 3 && !hasZero;
  return {
    point: cell,
    comma: mayBeThousands ? cell.slice(0, point) + cell.slice(point + 1) : undefined,
  };
}

function spell(match: RegExpExecArray | null): string | undefined {
  if (match === null) return undefined;
  const [, sign, whole = '0', , fraction, exponent = ''] = match;
  const digits = whole.replace(/\D/g, '') + (fraction ? `.${fraction}` : '') + exponent;
  return sign === '-' ? `-${digits}` : digits;
}

/** An amount or a percentage is a number only where its column is known to hold numbers. */
export function withoutSymbol(cell: string): string {
  return cell.replace(/^([-(]?)\p{Sc}\s?|\s?[\p{Sc}%]$/u, '$1');
}

export function isNumber(cell: string): boolean {
  const { point, comma } = readNumber(cell);
  return (point ?? comma) !== undefined;
}

/** Of a reading. */
export function isWhole(number: string): boolean {
  return !/[.eE]/.test(number);
}

export function fitsBigint(whole: string): boolean {
  return whole.length < 19 || BigInt.asIntN(64, BigInt(whole)) === BigInt(whole);
}

export function meansMissing(cell: string): boolean {
  return MISSING.test(cell);
}

export function isBoolean(cell: string): boolean {
  return BOOLEANS.has(cell.toLowerCase());
}

export function readBoolean(cell: string): boolean | undefined {
  return BOOLEANS.get(cell.toLowerCase()) ?? SHORT_BOOLEANS.get(cell.toLowerCase());
}
