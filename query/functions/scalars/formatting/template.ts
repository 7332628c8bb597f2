import { limitExceeded } from '../../../../catalog/limits.js';

/** A piece of a template: a pattern such as `YYYY` or `9`, or one character that stands for itself. */
export type TemplatePiece =
  | { readonly kind: 'pattern'; readonly text: string }
  | { readonly kind: 'literal'; readonly text: string; readonly isQuoted: boolean };

/** Each character becomes an object, so a template is held far below the limit on texts. */
const MAX_TEMPLATE_LENGTH = 65_536;

/** `patterns` is sticky. Double quotes make text literal, and `\"` is a double quote. */
export function splitTemplate(template: string, patterns: RegExp): TemplatePiece[] {
  if (template.length > MAX_TEMPLATE_LENGTH) {
    throw limitExceeded('the length of a format template', MAX_TEMPLATE_LENGTH);
  }
  const pieces: TemplatePiece[] = [];
  let isQuoted = false;
  for (let position = 0; position < template.length;) {
    patterns.lastIndex = position;
    const pattern = isQuoted ? undefined : patterns.exec(template)?.[0];
    if (pattern !== undefined) {
      pieces.push({ kind: 'pattern', text: pattern });
      position += pattern.length;
    } else if (template[position] === '"') {
      isQuoted = !isQuoted;
      position++;
    } else {
      const next = template.at(position + 1);
      if (template[position] === '\\' && (isQuoted ? next !== undefined : next === '"')) position++;
      const text = String.fromCodePoint(template.codePointAt(position) ?? 0);
      pieces.push({ kind: 'literal', text, isQuoted });
      position += text.length;
    }
  }
  return pieces;
}

/** The `st`, `nd`, `rd` or `th` of a number, in the case of `pattern`. */
export function ordinalSuffix(digits: string, pattern: string): string {
  const suffix =
    (digits.at(-2) === '1' ? undefined : ['th', 'st', 'nd', 'rd'][Number(digits.at(-1))]) ?? 'th';
  return pattern === 'TH' ? suffix.toUpperCase() : suffix;
}

const NUMERALS = Object.entries({
  M: 1000,
  CM: 900,
  D: 500,
  CD: 400,
  C: 100,
  XC: 90,
  L: 50,
  XL: 40,
  X: 10,
  IX: 9,
  V: 5,
  IV: 4,
  I: 1,
});

export function romanNumeral(value: number): string {
  let text = '';
  for (const [letters, size] of NUMERALS) for (; value >= size; value -= size) text += letters;
  return text;
}
