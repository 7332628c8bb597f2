// Reads the fields of a date or timestamp from text, by a template.
import { SqlState, SydraError, unsupported } from '../../../../catalog/errors.js';
import { MONTH_NAMES, WEEKDAY_NAMES } from '../../../../catalog/time/calendar.js';
import { indexAfter, lowerAscii } from '../../../../catalog/types/code-points.js';
import { fitsInt32 } from '../../../../catalog/types/int64.js';
import { isSpace } from '../../../../catalog/types/spaces.js';
import { romanNumeral } from './template.js';
import { invalidTimeText, NO_FIELDS, type FieldName, type TimeFields } from './time-fields.js';
import type { TimeField, TimeKey, TimePiece } from './time-template.js';

/** Fields that are plain numbers, with their widths. `Q` and `D` are read and dropped. */
const NUMBERS: Partial<Record<TimeKey, readonly [FieldName | undefined, width: number]>> = {
  CC: ['century', 2],
  Q: [undefined, 1],
  MM: ['month', 2],
  WW: ['week', 2],
  IW: ['week', 2],
  W: ['weekOfMonth', 1],
  DDD: ['dayOfYear', 3],
  IDDD: ['dayOfYear', 3],
  DD: ['day', 2],
  D: [undefined, 1],
  ID: ['weekday', 1],
  J: ['julianDay', 1],
  HH24: ['hour', 2],
  HH12: ['hour', 2],
  HH: ['hour', 2],
  MI: ['minute', 2],
  SS: ['second', 2],
  SSSS: ['secondOfDay', 4],
  SSSSS: ['secondOfDay', 5],
  TZM: ['offsetMinutes', 2],
};

const short = (names: readonly string[]): string[] => names.map((name) => name.slice(0, 3));
const ROMAN_MONTHS = MONTH_NAMES.map((_, index) => romanNumeral(index + 1).toLowerCase());

/** Fields that are one of some words, and the value of the first word. */
const WORDS: Partial<Record<TimeKey, readonly [FieldName | undefined, readonly string[], number]>> =
  {
    AD: ['isBc', ['ad', 'bc'], 0],
    BC: ['isBc', ['ad', 'bc'], 0],
    'A.D.': ['isBc', ['a.d.', 'b.c.'], 0],
    'B.C.': ['isBc', ['a.d.', 'b.c.'], 0],
    AM: ['isPm', ['am', 'pm'], 0],
    PM: ['isPm', ['am', 'pm'], 0],
    'A.M.': ['isPm', ['a.m.', 'p.m.'], 0],
    'P.M.': ['isPm', ['a.m.', 'p.m.'], 0],
    MONTH: ['month', MONTH_NAMES, 1],
    MON: ['month', short(MONTH_NAMES), 1],
    RM: ['month', ROMAN_MONTHS, 1],
    DAY: ['weekday', [WEEKDAY_NAMES.slice(1), WEEKDAY_NAMES[0]].flat(), 1],
    DY: ['weekday', short([WEEKDAY_NAMES.slice(1), WEEKDAY_NAMES[0]].flat()), 1],
  };

const GREGORIAN_KEYS = /^(Y.*|MONTH|MON|MM|RM|WW?|D|DD|DDD)$/;
const TWELVE_HOUR_KEYS = /^(HH|HH12|[AP]\.?M\.?)$/;
const SEPARATOR = /^[!-/:-@[-`{-~ \t-\r]$/;
const INTEGER = /^[+-]?\d+/;
/** More than any number or word that a field holds. */
const LOOKAHEAD = 64;

/** The year nearest to 2020 that ends in these digits. */
function completeYear(year: number): number {
  if (year < 100) return year + (year < 70 ? 2000 : 1900);
  return year < 1000 ? year + (year < 520 ? 2000 : 1000) : year;
}

function startsWithDigit(piece: TimePiece | undefined): boolean {
  if (piece?.kind !== 'field') return piece !== undefined && /\d/.test(piece.text);
  return !(piece.key in WORDS) && !['TZ', 'TZH', 'OF', 'FX'].includes(piece.key);
}

class TimeReader {
  private readonly fields = { ...NO_FIELDS };
  private position = 0;
  /** After `FX`, each character of the template takes exactly one of the text. */
  private isExact = false;
  /** How many more characters have been skipped since the last field than the template has. */
  private surplus = 0;

  constructor(private readonly text: string) {}

  read(template: readonly TimePiece[]): TimeFields {
    for (const [index, piece] of template.entries()) {
      if (this.position >= this.text.length) break;
      if (piece.kind === 'literal') {
        if (index === 0) this.skipSpaces();
        this.skipLiteral(!piece.isQuoted && SEPARATOR.test(piece.text));
      } else if (piece.key === 'FX') {
        this.isExact = true;
      } else {
        this.skipSpaces();
        const isLoose = piece.isUnpadded || piece.ordinal !== undefined;
        this.readField(piece, !isLoose && startsWithDigit(template.at(index + 1)));
        if (piece.ordinal !== undefined && !(piece.key in WORDS)) this.position += 2;
        this.surplus = 0;
        this.skipSpaces();
      }
    }
    return this.fields;
  }

  private ahead(): string {
    return this.text.slice(this.position, this.position + LOOKAHEAD);
  }

  private skipSpaces(): void {
    for (; !this.isExact && isSpace(this.text.charCodeAt(this.position)); this.position++)
      this.surplus++;
  }

  private skipLiteral(isSeparator: boolean): void {
    if (this.isExact || (!isSeparator && this.surplus <= 0))
      this.position += indexAfter(this.ahead(), 1);
    else if (isSeparator && SEPARATOR.test(this.text.charAt(this.position))) this.position++;
    else this.surplus--;
  }

  /** `isFixed` holds a number to its width, because digits follow it. */
  private readField(field: TimeField, isFixed: boolean): void {
    const { key, spelling } = field;
    const { fields } = this;
    this.noteCalendar(key);
    fields.hasTwelveHours ||= TWELVE_HOUR_KEYS.test(key);
    const integer = (width: number): string =>
      this.readInteger(spelling, isFixed ? width : undefined);
    const [number, words] = [NUMBERS[key], WORDS[key]];
    if (number) {
      this.set(number[0], Number(integer(number[1])), spelling);
    } else if (words) {
      this.set(words[0], this.readWord(words[1], spelling) + words[2], spelling);
    } else if (key === 'TZ' || key === 'OF') {
      throw unsupported(`reading the formatting field "${spelling}"`);
    } else if (key === 'TZH') {
      fields.offsetSign = this.readSign();
      this.set('offsetHours', Number(integer(2)), spelling);
    } else if (key === 'Y,YYY') {
      const [whole, thousands, rest] = /^([+-]?\d{1,6}),(\d{1,3})/.exec(this.ahead()) ?? [];
      if (whole === undefined) throw invalidTimeText('invalid input string for "Y,YYY"');
      this.position += whole.length;
      this.set('year', Number(thousands) * 1000 + Number(rest), spelling);
      fields.yearDigits = 4;
    } else if (/^[IY]/.test(key)) {
      const digits = integer(key.length);
      const isPartial = key.length < 4 && digits.length < 4;
      this.set('year', isPartial ? completeYear(Number(digits)) : Number(digits), spelling);
      fields.yearDigits = key.length;
    } else {
      const scale = key === 'MS' ? 3 : 6;
      if (key.startsWith('FF')) fields.precision = Number(key[2]);
      const digits = integer(key.startsWith('FF') ? fields.precision : scale);
      const value = Number(digits) * 10 ** Math.max(scale - digits.length, 0);
      this.set(key === 'MS' ? 'millisecond' : 'microsecond', value, spelling);
    }
  }

  private noteCalendar(key: TimeKey): void {
    const calendar = key.startsWith('I')
      ? 'iso'
      : GREGORIAN_KEYS.test(key)
        ? 'gregorian'
        : undefined;
    if (calendar === undefined || (this.fields.calendar ??= calendar) === calendar) return;
    throw invalidTimeText('invalid combination of date conventions', {
      hint: 'Do not mix Gregorian and ISO week date conventions in a formatting template.',
    });
  }

  /** A minus sign may have been skipped as a separator that the template does not have. */
  private readSign(): number {
    const sign = this.text.charAt(this.position);
    if (sign === '' || !'+- '.includes(sign)) {
      return this.surplus > 0 && this.text[this.position - 1] === '-' ? -1 : 1;
    }
    this.position++;
    return sign === '-' ? -1 : 1;
  }

  private readInteger(spelling: string, width: number | undefined): string {
    while (isSpace(this.text.charCodeAt(this.position))) this.position++;
    const source = this.ahead().slice(0, width);
    const digits = INTEGER.exec(source)?.[0] ?? '';
    if (width !== undefined && source.length < width) {
      throw invalidTimeText(`source string too short for "${spelling}" formatting field`);
    }
    if (digits.length < (width ?? 1)) {
      throw invalidTimeText(
        `invalid value "${source.slice(0, spelling.length)}" for "${spelling}"`,
        {
          detail:
            width === undefined ? 'Value must be an integer.' : `Field requires ${width} digits.`,
        },
      );
    }
    if (!fitsInt32(Number(digits))) {
      const message = `value for "${spelling}" in source string is out of range`;
      throw new SydraError(SqlState.datetimeFieldOverflow, message);
    }
    this.position += digits.length;
    return digits;
  }

  /** The index of the longest word that the text goes on with. */
  private readWord(words: readonly string[], spelling: string): number {
    const source = lowerAscii(this.ahead());
    const [found] = words
      .filter((word) => source.startsWith(word))
      .sort((a, b) => b.length - a.length);
    if (found === undefined) {
      throw invalidTimeText(`invalid value "${this.ahead().split(/\s/)[0]}" for "${spelling}"`, {
        detail: 'The given value did not match any of the allowed values for this field.',
      });
    }
    this.position += found.length;
    return words.indexOf(found);
  }

  private set(name: FieldName | undefined, value: number, spelling: string): void {
    if (name === undefined) return;
    if (this.fields[name] !== 0 && this.fields[name] !== value) {
      throw invalidTimeText(`conflicting values for "${spelling}" field in formatting string`);
    }
    this.fields[name] = value;
  }
}

export function readTimeFields(text: string, template: readonly TimePiece[]): TimeFields {
  return new TimeReader(text).read(template);
}
