// `to_number`. Each piece of the template takes one character of the text, or none.
import { unsupported } from '../../../../catalog/errors.js';
import { Decimal } from '../../../../catalog/types/decimal.js';
import { NUMERIC } from '../../../../catalog/types/index.js';
import { invalidSyntax } from '../../../../catalog/types/value-errors.js';
import { raise } from '../numeric-powers.js';
import type { NumberTemplate } from './number-template.js';

const FIXED_SIGNS = new Map(Object.entries({ MI: ['-'], PL: ['+'], SG: ['-', '+'] }));

const isDigit = (character = ''): boolean => /\d/.test(character);
const isSign = (character = ''): boolean => character === '-' || character === '+';

class NumberReader {
  private readonly characters: readonly string[];
  private position = 0;
  private sign = '';
  private whole = '';
  private fraction: string | undefined;

  constructor(
    text: string,
    private readonly template: NumberTemplate,
  ) {
    // No piece takes more than four characters, and none of those more than two units.
    this.characters = [...text.slice(0, template.pieces.length * 8)];
  }

  read(): Decimal {
    const { pieces, keys, wholePlaces, shift } = this.template;
    for (const { key } of pieces) {
      const next = this.characters.at(this.position);
      if (next === undefined) break;
      if (key === '9' || key === '0' || key === '.') this.readPlace(key);
      else if (key === '' || (key === ',' && next === ',' && !keys.has('FM'))) this.position++;
      else if (FIXED_SIGNS.get(key)?.includes(next)) this.sign = this.characters[this.position++];
      else if (key === 'L' || FIXED_SIGNS.has(key)) this.skipDecoration(1);
      else if (key === 'TH' && this.sign !== '-' && !keys.has('.')) this.skipDecoration(2);
    }
    const { sign, whole, fraction = '' } = this;
    const value = Decimal.parse(`${sign}${whole}.${fraction}`);
    if (!value) throw invalidSyntax('numeric', sign || ' ');
    const modifier =
      NUMERIC.packModifier?.([wholePlaces + fraction.length || 1, fraction.length]) ?? -1;
    NUMERIC.applyModifier?.(value, modifier, true);
    if (shift === 0) return value;
    return value.multiply(raise(Decimal.fromInteger(10), Decimal.fromInteger(-shift)));
  }

  private skipDecoration(count: number): void {
    while (count-- > 0 && /[^\d.,+-]/.test(this.characters[this.position] ?? '')) this.position++;
  }

  private hasDigits(): boolean {
    return this.whole !== '' || Boolean(this.fraction);
  }

  private readPlace(key: string): void {
    const { characters } = this;
    const { keys, fractionPlaces } = this.template;
    if (characters[this.position] === ' ') this.position++;
    if (this.sign === '' && key !== '.' && !this.hasDigits()) {
      const first =
        characters[this.position] === '<' && keys.has('PR') ? '-' : characters[this.position];
      if (isSign(first)) {
        this.sign = first;
        this.position++;
      }
    }
    const next = characters[this.position++];
    const isPoint = next === '.' && keys.has('.') && this.fraction === undefined;
    if (isPoint) this.fraction = '';
    else if (isDigit(next)) {
      if (this.fraction === undefined) this.whole += next;
      else if (this.fraction.length < fractionPlaces) this.fraction += next;
      else return;
    }
    if (this.sign === '' && this.hasDigits()) this.readTrailingSign(next, isPoint || isDigit(next));
  }

  /** The text may have fewer digits than the template, so its sign can turn up in any place. */
  private readTrailingSign(last: string, wasTaken: boolean): void {
    const { keys } = this.template;
    if (keys.has('S')) {
      if (wasTaken && isSign(this.characters[this.position]))
        this.sign = this.characters[this.position++];
    } else if (isSign(last) && [...FIXED_SIGNS.keys()].some((key) => keys.has(key))) {
      this.sign = last;
    }
  }
}

export function readNumber(text: string, template: NumberTemplate): Decimal {
  for (const key of ['RN', 'EEEE'])
    if (template.keys.has(key)) throw unsupported(`"${key}" for input`);
  return new NumberReader(text, template).read();
}
