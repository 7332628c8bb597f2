import type { Matcher, RE2JS } from 're2js';
import { countCharacters, indexAfter } from '../../../catalog/types/code-points.js';
import { arrayOf, BOOL, INT4, TEXT } from '../../../catalog/types/index.js';
import { invalidParameter } from '../../../catalog/types/value-errors.js';
import { boundedArray } from '../arrays/size.js';
import type { ScalarFunction } from '../scalar-function.js';
import { prepared, rememberLastPair, withOptional } from './define.js';
import { refuseGlobalFlag } from './regex-flags.js';
import { compileRegex, groupsOf, matchesOf, splitByRegex } from './regex.js';
import { TextBuilder } from './text-builder.js';

/** For the functions that have no use for the flag `g`. */
function compilerFor(name: string): (pattern: string, flags: string) => RE2JS {
  return rememberLastPair((pattern, flags) => {
    refuseGlobalFlag(name, flags);
    return compileRegex(pattern, flags);
  });
}

function requireWithin(name: string, value: number, least: number, most = Infinity): void {
  if (value >= least && value <= most) return;
  throw invalidParameter(`invalid value for parameter "${name}": ${value}`);
}

/** `start` counts characters from 1. */
function matchesFrom(regex: RE2JS, text: string, start: number): Iterable<Matcher> {
  requireWithin('start', start, 1);
  if (start > 1 && start > countCharacters(text) + 1) return [];
  return matchesOf(regex, text, indexAfter(text, start - 1));
}

/** The UTF-16 bounds of a group in the match of a given ordinal; group 0 is the whole match. */
function locate(
  matches: Iterable<Matcher>,
  ordinal: number,
  group: number,
): readonly [start: number, end: number] | undefined {
  requireWithin('n', ordinal, 1);
  requireWithin('subexpr', group, 0);
  for (const match of matches) {
    if (--ordinal > 0) continue;
    // A pattern without groups counts as one.
    if (group === 1 && match.groupCount() === 0) group = 0;
    if (group > match.groupCount() || match.start(group) < 0) return undefined;
    return [match.start(group), match.end(group)];
  }
  return undefined;
}

/** An `ordinal` of 0 replaces every match. */
function replace(
  text: string,
  matches: Iterable<Matcher>,
  template: string,
  ordinal: number,
): string {
  requireWithin('n', ordinal, 0);
  // The pieces at odd places are what follows a backslash.
  const pieces = template.split(/\\([1-9&\\])/);
  const result = new TextBuilder();
  let copied = 0;
  let count = 0;
  for (const match of matches) {
    if (++count < ordinal) continue;
    result.add(text.slice(copied, match.start()));
    copied = match.end();
    for (const [index, piece] of pieces.entries()) {
      const group = piece === '&' ? 0 : Number(piece);
      if (index % 2 === 0 || piece === '\\') result.add(piece);
      else if (group <= match.groupCount()) result.add(match.group(group) ?? '');
    }
    if (ordinal > 0) break;
  }
  return result.add(text.slice(copied)).toString();
}

function bindReplace(): (
  context: unknown,
  text: string,
  pattern: string,
  template: string,
  start?: number,
  ordinal?: number,
  flags?: string,
) => string {
  const compiled = rememberLastPair(compileRegex);
  return (_, text, pattern, template, start = 1, ordinal = 1, flags = '') =>
    replace(text, matchesFrom(compiled(pattern, flags), text, start), template, ordinal);
}

export const REGEXP_FUNCTIONS: readonly ScalarFunction[] = [
  ...withOptional(
    3,
    prepared('regexp_replace', [TEXT, TEXT, TEXT, INT4, INT4, TEXT], TEXT, bindReplace),
  ),
  prepared('regexp_replace', [TEXT, TEXT, TEXT, TEXT], TEXT, () => {
    const evaluate = bindReplace();
    return (at, text, pattern, template, flags) =>
      evaluate(at, text, pattern, template, 1, flags.includes('g') ? 0 : 1, flags);
  }),
  ...[
    prepared('regexp_like', [TEXT, TEXT, TEXT], BOOL, () => {
      const compiled = compilerFor('regexp_like');
      return (_, text, pattern, flags = '') => compiled(pattern, flags).test(text);
    }),
    prepared('regexp_match', [TEXT, TEXT, TEXT], arrayOf(TEXT), () => {
      const compiled = compilerFor('regexp_match');
      return (_, text, pattern, flags = '') => {
        const matcher = compiled(pattern, flags).matcher(text);
        return matcher.find() ? groupsOf(matcher) : null;
      };
    }),
    prepared('regexp_split_to_array', [TEXT, TEXT, TEXT], arrayOf(TEXT), () => {
      const compiled = compilerFor('regexp_split_to_array');
      return (_, text, pattern, flags = '') =>
        boundedArray(splitByRegex(compiled(pattern, flags), text));
    }),
    prepared('regexp_count', [TEXT, TEXT, INT4, TEXT], INT4, () => {
      const compiled = compilerFor('regexp_count');
      return (_, text, pattern, start = 1, flags = '') => {
        const matches = matchesFrom(compiled(pattern, flags), text, start)[Symbol.iterator]();
        let count = 0;
        while (!matches.next().done) count++;
        return count;
      };
    }),
    prepared('regexp_substr', [TEXT, TEXT, INT4, INT4, TEXT, INT4], TEXT, () => {
      const compiled = compilerFor('regexp_substr');
      return (_, text, pattern, start = 1, ordinal = 1, flags = '', group = 0) => {
        const bounds = locate(matchesFrom(compiled(pattern, flags), text, start), ordinal, group);
        return bounds ? text.slice(...bounds) : null;
      };
    }),
    prepared('regexp_instr', [TEXT, TEXT, INT4, INT4, INT4, TEXT, INT4], INT4, () => {
      const compiled = compilerFor('regexp_instr');
      return (_, text, pattern, start = 1, ordinal = 1, side = 0, flags = '', group = 0) => {
        requireWithin('endoption', side, 0, 1);
        const bounds = locate(matchesFrom(compiled(pattern, flags), text, start), ordinal, group);
        return bounds ? countCharacters(text.slice(0, bounds[side])) + 1 : 0;
      };
    }),
  ].flatMap((entry) => withOptional(2, entry)),
];
