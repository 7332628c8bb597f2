// The templates of numbers, which `to_char` writes and `to_number` reads.
import { SqlState, SydraError } from '../../../../catalog/errors.js';
import { splitTemplate, type TemplatePiece } from './template.js';

const KEYS = 'EEEE FM MI PL PR RN SG SP TH B C D G L S V'.split(' ');
const PATTERNS = new RegExp(`[,.09]|${KEYS.join('|')}|${KEYS.join('|').toLowerCase()}`, 'y');

export interface NumberPiece {
  /** In upper case, with `.` and `,` for the locale's `D` and `G`; empty for a literal. */
  readonly key: string;
  readonly text: string;
}

export interface NumberTemplate {
  readonly pieces: readonly NumberPiece[];
  readonly keys: ReadonlySet<string>;
  /** The places before the point, those after `V` included. */
  readonly wholePlaces: number;
  readonly fractionPlaces: number;
  /** The places after `V`: the power of ten that the value is multiplied by. */
  readonly shift: number;
  /** The first place before the point that shows a leading zero, or `Infinity`. */
  readonly firstZero: number;
  /** How many places there are up to the last `0`. */
  readonly zeroPlaces: number;
  /** Whether `S` comes before the last of the whole places. */
  readonly signLeads: boolean;
}

/** Each key with those that may not come before it. */
const CONFLICTS = new Map(
  Object.entries({
    '9': ['PR'],
    '0': ['PR'],
    '.': ['.', 'V'],
    V: ['.'],
    S: ['S', 'MI', 'PL', 'SG', 'PR'],
    MI: ['S'],
    PL: ['S'],
    SG: ['S'],
    PR: ['S', 'MI', 'PL', 'SG'],
    EEEE: ['B', 'FM', 'S', 'PR', 'MI', 'PL', 'SG', 'RN', 'V'],
  }),
);

function toPiece({ kind, text }: TemplatePiece): NumberPiece {
  const key = kind === 'literal' ? '' : text.toUpperCase();
  return { key: key === 'D' ? '.' : key === 'G' ? ',' : key, text };
}

export function parseNumberTemplate(template: string): NumberTemplate {
  const pieces = splitTemplate(template, PATTERNS).map(toPiece);
  const keys = new Set<string>();
  let [wholePlaces, fractionPlaces, shift, zeroPlaces] = [0, 0, 0, 0];
  let [firstZero, placesBeforeSign] = [Infinity, Infinity];
  for (const { key, text } of pieces) {
    if (key === '') continue;
    const conflict = ['EEEE', ...(CONFLICTS.get(key) ?? [])].find((earlier) => keys.has(earlier));
    if (conflict) {
      const message = `cannot use "${text}" after "${conflict}" in a number format`;
      throw new SydraError(SqlState.syntaxError, message);
    }
    keys.add(key);
    const isFraction = keys.has('.');
    if (key === 'S' && !isFraction) placesBeforeSign = wholePlaces;
    if (key === '0' && !isFraction) firstZero = Math.min(firstZero, wholePlaces);
    if (key !== '0' && key !== '9') continue;
    if (isFraction) fractionPlaces++;
    else if (key === '9' && keys.has('V')) shift++;
    else wholePlaces++;
    if (key === '0') zeroPlaces = wholePlaces + fractionPlaces;
  }
  const signLeads = placesBeforeSign !== Infinity && placesBeforeSign !== wholePlaces;
  return {
    pieces,
    keys,
    wholePlaces: wholePlaces + shift,
    fractionPlaces,
    shift,
    firstZero,
    zeroPlaces,
    signLeads,
  };
}
