// The templates of dates and times, which `to_char` writes and `to_timestamp` reads.
import { splitTemplate, type TemplatePiece } from './template.js';

const KEYS = [
  ...(['A.D.', 'A.M.', 'AD', 'AM', 'B.C.', 'BC', 'P.M.', 'PM', 'CC', 'Y,YYY', 'YYYY'] as const),
  ...(['YYY', 'YY', 'Y', 'IYYY', 'IYY', 'IY', 'IDDD', 'ID', 'IW', 'I', 'Q', 'MONTH'] as const),
  ...(['MON', 'MM', 'RM', 'WW', 'W', 'DAY', 'DY', 'DDD', 'DD', 'D', 'J', 'HH24', 'HH12'] as const),
  ...(['HH', 'MI', 'SSSSS', 'SSSS', 'SS', 'MS', 'US', 'FF1', 'FF2', 'FF3', 'FF4', 'FF5'] as const),
  ...(['FF6', 'TZH', 'TZM', 'TZ', 'OF', 'FX'] as const),
];

export type TimeKey = (typeof KEYS)[number];

export interface TimeField {
  readonly kind: 'field';
  readonly key: TimeKey;
  /** As it was written, which decides the case of a name. */
  readonly spelling: string;
  /** After `FM`. */
  readonly isUnpadded: boolean;
  /** After `TM`. Names are English whatever the locale, so it only drops their padding. */
  readonly isTranslated: boolean;
  readonly ordinal: string | undefined;
}

export type TimePiece = TimeField | Extract<TemplatePiece, { kind: 'literal' }>;

/** A key comes before any that it starts with. */
const SPELLINGS = ['Month', 'Mon', 'Day', 'Dy', ...KEYS, ...KEYS.map((key) => key.toLowerCase())];
const FIELD = `(FM|fm|TM|tm)?(${SPELLINGS.join('|').replaceAll('.', '\\.')})(?:(TH|th)|SP)?`;
const PATTERNS = new RegExp(`${FIELD}|FM|fm|TM|tm`, 'y');
const PARTS = new RegExp(`^${FIELD}$`);

export function parseTimeTemplate(template: string): TimePiece[] {
  return splitTemplate(template, PATTERNS).flatMap((piece): TimePiece[] => {
    if (piece.kind === 'literal') return [piece];
    const [, prefix = '', spelling, ordinal] = PARTS.exec(piece.text) ?? [];
    if (spelling === undefined) return [];
    const key = spelling.toUpperCase() as TimeKey;
    const [isUnpadded, isTranslated] = ['FM', 'TM'].map((name) => prefix.toUpperCase() === name);
    return [{ kind: 'field', key, spelling, isUnpadded, isTranslated, ordinal }];
  });
}
