// Set-returning functions over a text.
import { TEXT } from '../../../catalog/types/index.js';
import { fieldsOf } from '../arrays/delimited.js';
import { TEXT_ARRAY } from '../arrays/signatures.js';
import { rememberLastPair } from '../scalars/define.js';
import { refuseGlobalFlag } from '../scalars/regex-flags.js';
import { compileRegex, groupsOf, matchesOf, splitByRegex } from '../scalars/regex.js';
import type { TableFunction } from '../table-function.js';
import { takingNulls } from '../traits.js';
import { setOf } from './define.js';

const ALL_THREE = [TEXT, TEXT, TEXT] as const;

/** In each, the third argument is optional. */
export const TEXT_SETS: readonly TableFunction[] = [
  setOf('regexp_matches', ALL_THREE, TEXT_ARRAY, () => {
    const compiled = rememberLastPair(compileRegex);
    return function* (_, text, pattern, flags = '') {
      for (const match of matchesOf(compiled(pattern, flags), text)) {
        yield groupsOf(match);
        if (!flags.includes('g')) return;
      }
    };
  }),
  setOf('regexp_split_to_table', ALL_THREE, TEXT, () => {
    const compiled = rememberLastPair(compileRegex);
    return (_, text, pattern, flags = '') => {
      refuseGlobalFlag('regexp_split_to_table', flags);
      return splitByRegex(compiled(pattern, flags), text);
    };
  }),
  takingNulls(
    setOf('string_to_table', ALL_THREE, TEXT, () => {
      return (_, text, delimiter, nullText) => fieldsOf(text, delimiter, nullText);
    }),
  ),
].flatMap((entry) => [{ ...entry, parameters: [TEXT, TEXT] }, entry]);
