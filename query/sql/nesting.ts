import { SqlState, SydraError } from '../../catalog/errors.js';
import { LIMITS } from '../../catalog/limits.js';
import { forEachToken } from './tokens.js';

/** Each of these puts what is before it one level deeper in the tree. */
const CHAINING_WORDS = new Set(
  'not is isnull notnull collate at operator like ilike similar in between'.split(' '),
);
const CHAINING_SYMBOLS = '+-*/<>=~!@#%^&|`?:';
/** These do too, and go on doing so past commas and conditions. */
const LINKING_WORDS = new Set(['union', 'intersect', 'except', 'join']);
/** What follows one of these is a sibling of what came before, not a child. */
const SEPARATORS = new Set([',', 'and', 'or', 'when', 'then']);

/** What one pair of brackets, or one CASE, has held so far. */
class Level {
  chain = 0;
  longestChain = 0;
  links = 0;
  deepestChild = 0;
  /** The next AND belongs to a BETWEEN, and separates nothing. */
  inBetween = false;

  constructor(readonly isCase: boolean) {}

  get depth(): number {
    return 2 + this.links + Math.max(this.chain, this.longestChain) + this.deepestChild;
  }
}

/**
 * Refuses text whose tree could be deeper than the limit. The grammar writes its tree out by
 * recursion, and an overflow inside it would leave its memory in disorder for later statements.
 */
export function checkNesting(sql: string): void {
  if (2 * sql.length < LIMITS.expressionDepth) return;
  let level = new Level(false);
  const outer: Level[] = [];
  forEachToken(sql, (token, position) => {
    if (token === '(' || token === '[' || token === 'case') {
      outer.push(level);
      level = new Level(token === 'case');
    } else if (token === ')' || token === ']' || (token === 'end' && level.isCase)) {
      const { depth } = level;
      level = outer.pop() ?? level;
      level.deepestChild = Math.max(level.deepestChild, depth);
    } else if (token === ';' && outer.length === 0) {
      level = new Level(false);
    } else {
      count(level, token);
    }
    if (level.depth + 2 * outer.length > LIMITS.expressionDepth) throw tooDeep(position);
  });
}

function count(level: Level, token: string): void {
  if (token === 'and' && level.inBetween) {
    level.inBetween = false;
  } else if (SEPARATORS.has(token)) {
    level.longestChain = Math.max(level.longestChain, level.chain);
    level.chain = 0;
  } else if (LINKING_WORDS.has(token)) {
    level.links++;
  } else if (
    CHAINING_WORDS.has(token) ||
    (token.length === 1 && CHAINING_SYMBOLS.includes(token))
  ) {
    level.chain++;
    level.inBetween ||= token === 'between';
  }
}

export function tooDeep(position: number, limit: number = LIMITS.expressionDepth): SydraError {
  return new SydraError(
    SqlState.statementTooComplex,
    `the statement's nesting exceeds the limit of ${limit} levels`,
    { span: { start: position, end: position + 1 } },
  );
}
