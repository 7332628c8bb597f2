// `to_char` for numbers.
import { Decimal } from '../../../../catalog/types/decimal.js';
import { roundHalfEven, toSignificantDigits } from '../../../../catalog/types/float-text.js';
import type { NumberTemplate } from './number-template.js';
import { ordinalSuffix, romanNumeral } from './template.js';

const ROMAN_WIDTH = 15;
const MAX_ROMAN = 3999;
/** The most digits that `toFixed` and `toExponential` give. */
const MAX_FLOAT_DIGITS = 100;

/** How one type of number gives its digits. */
export interface Digits {
  readonly isFinite: boolean;
  rounded(): number;
  /** Times `10 ** shift`, with up to `places` digits after the point. */
  fixed(shift: number, places: number): string;
  /** As `1.5e+3`. */
  scientific(places: number): string;
}

export function decimalDigits(value: Decimal): Digits {
  const shifted = (by: number): Decimal => value.multiply(Decimal.of(1n, -by));
  return {
    isFinite: value.isFinite(),
    rounded: () => value.round(0).toNumber(),
    fixed: (shift, places) => shifted(shift).round(places).toString(),
    scientific(places) {
      const exponent = value.exponent();
      const mantissa = Decimal.of(value.coefficient, value.scale + exponent).round(places);
      return `${mantissa.toString()}e${exponent < 0 ? '' : '+'}${exponent}`;
    },
  };
}

/** `toFixed` for a value that is not negative, with exact halves going to the even digit. */
function floatToFixed(size: number, places: number): string {
  if (!Number.isFinite(size)) return String(size);
  if (places === 0) return BigInt(roundHalfEven(size)).toString();
  const exact = size.toFixed(MAX_FLOAT_DIGITS).replace(/0+$/, '');
  const isEvenHalf = exact.length - exact.indexOf('.') === places + 2 && /[02468]5$/.test(exact);
  return isEvenHalf ? exact.slice(0, -1) : size.toFixed(places);
}

/** A float shows no more digits after the point than its width guarantees. */
export function floatDigits(value: number, reliableDigits: number): Digits {
  return {
    isFinite: Number.isFinite(value),
    rounded: () => roundHalfEven(value),
    fixed(shift, places) {
      const size = Math.abs(value) * 10 ** shift;
      const room = Math.max(reliableDigits - floatToFixed(size, 0).length, 0);
      return (
        (value < 0 || Object.is(value, -0) ? '-' : '') + floatToFixed(size, Math.min(places, room))
      );
    },
    scientific: (places) => toSignificantDigits(value, Math.min(places + 1, MAX_FLOAT_DIGITS)),
  };
}

function writeScientific(digits: Digits, { wholePlaces, fractionPlaces }: NumberTemplate): string {
  if (!digits.isFinite) return ` ${'#'.repeat(wholePlaces)}.${'#'.repeat(fractionPlaces + 4)}`;
  const text = digits.scientific(fractionPlaces).replace(/(?<=e[+-])\d$/, '0$&');
  return text.startsWith('-') ? text : ` ${text}`;
}

function writeRoman(value: number, { pieces, keys }: NumberTemplate): string {
  const numeral = value >= 1 && value <= MAX_ROMAN ? romanNumeral(value) : '#'.repeat(ROMAN_WIDTH);
  const padded = keys.has('FM') ? numeral : numeral.padStart(ROMAN_WIDTH);
  const write = (key: string, text: string): string =>
    key === 'RN' ? (text === key ? padded : padded.toLowerCase()) : key === '' ? text : '';
  return pieces.map(({ key, text }) => write(key, text)).join('');
}

/** What each digit's place, and the point, shows; an empty place is left out under `FM`. */
interface Places {
  readonly cells: string[];
  /** Where a sign that is not fixed to a column goes: before one cell, and after another. */
  readonly first: number;
  readonly last: number;
}

function fillPlaces(number: string, template: NumberTemplate): Places {
  const { keys, wholePlaces, firstZero, zeroPlaces } = template;
  const [whole, fraction = ''] = number.split('.');
  const isCompact = keys.has('FM');
  const kept = isCompact
    ? fraction.slice(0, Math.max(fraction.replace(/0+$/, '').length, zeroPlaces - wholePlaces))
    : fraction;
  // The zero of 0.5 is dropped, unless nothing else would show.
  const dropsZero = whole === '0' && kept !== '' && firstZero === Infinity;
  const shown = dropsZero ? '' : whole;
  const first = Math.min(wholePlaces - shown.length, firstZero);
  const cells = [
    ...new Array<string>(first).fill(''),
    ...shown.padStart(wholePlaces - first, '0'),
    ...(number.includes('.') && keys.has('.') ? `.${kept}` : ''),
  ];
  return { cells, first, last: cells.length - 1 };
}

/** What comes before the first digit and after the last. */
function floatingSigns({ keys, signLeads }: NumberTemplate, isNegative: boolean): [string, string] {
  const blank = keys.has('FM') ? '' : ' ';
  if (keys.has('S')) {
    const sign = isNegative ? '-' : '+';
    return signLeads ? [sign, ''] : ['', sign];
  }
  if (keys.has('MI') || keys.has('SG')) return ['', ''];
  if (keys.has('PR')) return isNegative ? ['<', '>'] : [blank, blank];
  return [isNegative ? '-' : blank, ''];
}

function writeFixed(signed: string, template: NumberTemplate): string {
  const { pieces, keys, wholePlaces, fractionPlaces } = template;
  const isNegative = signed.startsWith('-');
  let number = isNegative ? signed.slice(1) : signed;
  const [whole, fraction = ''] = number.split('.');
  const overflows = whole.length > wholePlaces;
  if (overflows)
    number = `${'#'.repeat(wholePlaces)}.${'#'.repeat(/^\d/.test(whole) ? fraction.length : fractionPlaces)}`;
  const { cells, first, last } = fillPlaces(number, template);
  const [before, after] = floatingSigns(template, isNegative);
  const blank = keys.has('FM') ? '' : ' ';
  const hasOrdinal = !isNegative && !overflows && !keys.has('.');
  const fixedTexts = new Map([
    ['L', ' '],
    ['MI', isNegative ? '-' : blank],
    ['PL', isNegative ? blank : '+'],
    ['SG', isNegative ? '-' : '+'],
  ]);
  let result = '';
  let place = 0;
  for (const { key, text } of pieces) {
    if (key === '9' || key === '0' || key === '.') {
      if (place === first) result += before;
      if (place <= last) result += cells[place] || blank;
      if (place++ === last) result += after;
    } else if (key === ',') {
      result += /[^.]/.test(cells[place - 1] ?? '') ? ',' : blank;
    } else if (key === 'TH') {
      if (hasOrdinal) result += ordinalSuffix(number, text);
    } else {
      result += key === '' ? text : (fixedTexts.get(key) ?? '');
    }
  }
  return result;
}

export function writeNumber(digits: Digits, template: NumberTemplate): string {
  if (template.keys.has('RN')) return writeRoman(digits.rounded(), template);
  if (template.keys.has('EEEE')) return writeScientific(digits, template);
  return writeFixed(digits.fixed(template.shift, template.fractionPlaces), template);
}
