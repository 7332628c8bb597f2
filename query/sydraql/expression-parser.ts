import { type Span, unlessInvalid } from '../../catalog/errors.js';
import { LIMITS } from '../../catalog/limits.js';
import { tooDeep } from '../sql/nesting.js';
import { castTo, type Expression, negatedIf, plainCall } from '../tree/expression.js';
import { type Token, tokenize, type TokenStream } from './lexer.js';

/** These are names only in double quotes or after a dot. */
const RESERVED = new Set(
  'select from where group order by limit offset as asc desc and or not between in is'.split(' '),
);

/** Each comparison, with the operator of the tree that it stands for. */
export const COMPARISONS: Readonly<Record<string, string>> = {
  '=': '=',
  '==': '=',
  '!=': '<>',
  '<>': '<>',
  '<': '<',
  '<=': '<=',
  '>': '>',
  '>=': '>=',
  '=~': '~',
  '!~': '!~',
};

const DURATION_UNITS: Readonly<Record<string, string>> = {
  us: 'microseconds',
  ms: 'milliseconds',
  s: 'seconds',
  m: 'minutes',
  h: 'hours',
  d: 'days',
  w: 'weeks',
  mo: 'months',
  y: 'years',
};

/** A bracket passes through every level of precedence, and so costs several frames of stack. */
const BRACKET_DEPTH = 4;

/** Recursive descent, with a method for each level of precedence, loosest first. */
export class ExpressionParser {
  private depth = 0;

  constructor(private readonly tokens: TokenStream) {}

  expression(): Expression {
    return this.deeper(BRACKET_DEPTH, () => this.logic('or'));
  }

  /** A dotted name. Names keep their case, as those of metrics and labels do. */
  path(what: string): string[] {
    const { tokens } = this;
    const { kind, text } = tokens.peek();
    if (kind === 'word' && RESERVED.has(text.toLowerCase())) throw tokens.unexpected(what);
    const parts: string[] = [];
    do {
      if (tokens.peek().kind !== 'word' && tokens.peek().kind !== 'name')
        throw tokens.unexpected(what);
      parts.push(tokens.next().text);
    } while (tokens.accept('.'));
    return parts;
  }

  private logic(operator: 'and' | 'or'): Expression {
    const args: Expression[] = [];
    do args.push(operator === 'or' ? this.logic('and') : this.negation());
    while (this.tokens.accept(operator, operator === 'or' ? '||' : '&&'));
    if (args.length === 1) return args[0];
    return { kind: 'logic', operator, args, span: this.tokens.spanFrom(args[0].span) };
  }

  private negation(): Expression {
    const { span } = this.tokens.peek();
    if (!this.tokens.accept('not')) return this.comparison();
    const operand = this.deeper(1, () => this.negation());
    return { kind: 'not', operand, span: this.tokens.spanFrom(span) };
  }

  private comparison(): Expression {
    const { tokens } = this;
    const operand = this.sum();
    const span = (): Span => tokens.spanFrom(operand.span);
    const symbol = tokens.accept(...Object.keys(COMPARISONS));
    if (symbol !== undefined) {
      const args = [operand, this.sum()];
      return { kind: 'operator', name: COMPARISONS[symbol], args, span: span() };
    }
    if (tokens.accept('is')) {
      const negated = tokens.accept('not') !== undefined;
      tokens.expect('null');
      return { kind: 'is', operand, test: 'null', negated, span: span() };
    }

    const negated = tokens.accept('not') !== undefined;
    if (tokens.accept('between')) {
      const low = this.sum();
      tokens.expect('and');
      const high = this.sum();
      return negatedIf(negated, {
        kind: 'between',
        operand,
        low,
        high,
        symmetric: false,
        span: span(),
      });
    }
    if (tokens.accept('in')) {
      const list = this.bracketed(() => tokens.list(() => this.expression()));
      return negatedIf(negated, { kind: 'in', operand, list, span: span() });
    }
    if (negated) throw tokens.unexpected('"between" or "in"');
    return operand;
  }

  private sum(): Expression {
    return this.chain(['+', '-'], () => this.chain(['*', '/', '%'], () => this.signed()));
  }

  private chain(symbols: readonly string[], operand: () => Expression): Expression {
    const { tokens, depth } = this;
    let left = operand();
    for (let name = tokens.accept(...symbols); name; name = tokens.accept(...symbols)) {
      this.depth++;
      const args = [left, this.deeper(0, operand)];
      left = { kind: 'operator', name, args, span: tokens.spanFrom(left.span) };
    }
    this.depth = depth;
    return left;
  }

  private signed(): Expression {
    const { span } = this.tokens.peek();
    const name = this.tokens.accept('-', '+');
    if (name === undefined) return this.primary();
    const args = [this.deeper(1, () => this.signed())];
    return { kind: 'operator', name, args, span: this.tokens.spanFrom(span) };
  }

  private primary(): Expression {
    const { tokens } = this;
    const first = tokens.peek();
    const literal = literalOf(first);
    if (literal !== undefined) {
      tokens.next();
      return literal;
    }
    if (tokens.at('(')) return this.bracketed(() => this.expression());
    if (tokens.accept('*')) return { kind: 'star', qualifier: [], span: first.span };

    const path = this.path('an expression');
    if (!tokens.at('(')) {
      const isTag = path.length > 1 && first.kind === 'word' && path[0].toLowerCase() === 'tag';
      const qualifier = isTag ? ['tag'] : [];
      const name = path.slice(qualifier.length).join('.');
      return { kind: 'column', qualifier, name, span: tokens.spanFrom(first.span) };
    }
    const name = path.join('.').toLowerCase();
    const args = this.bracketed(() => (tokens.at(')') ? [] : tokens.list(() => this.expression())));
    const span = tokens.spanFrom(first.span);
    if (name === 'coalesce' && args.length > 0) return { kind: 'conditional', name, args, span };
    if (name === 'count' && args.length === 0) args.push({ kind: 'star', qualifier: [], span });
    return plainCall(name, args, span);
  }

  bracketed<T>(parse: () => T): T {
    this.tokens.expect('(');
    const inner = parse();
    this.tokens.expect(')');
    return inner;
  }

  private deeper<T>(levels: number, parse: () => T): T {
    this.depth += levels;
    if (this.depth > LIMITS.expressionDepth) throw tooDeep(this.tokens.peek().span.start);
    const inner = parse();
    this.depth -= levels;
    return inner;
  }
}

function literalOf({ kind, text, span }: Token): Expression | undefined {
  const string = (content: string): Expression => ({
    kind: 'literal',
    type: 'string',
    text: content,
    span,
  });
  switch (kind) {
    case 'number':
      return { kind: 'literal', type: 'number', text, span };
    case 'string':
    case 'regex':
      return string(text);
    case 'timestamp':
      return castTo('timestamptz', string(text));
    case 'duration':
      return castTo(
        'interval',
        string(text.replace(/[a-z]+/g, (unit) => ` ${DURATION_UNITS[unit]} `).trim()),
      );
    case 'word':
      if (/^null$/i.test(text)) return { kind: 'literal', type: 'null', text: '', span };
      if (!/^(true|false)$/i.test(text)) return undefined;
      return { kind: 'literal', type: 'boolean', text: text.toLowerCase(), span };
    default:
      return undefined;
  }
}

/** Whether a word must be in quotes to start a name. */
export function isKeyword(word: string): boolean {
  return RESERVED.has(word.toLowerCase()) || /^(null|true|false)$/i.test(word);
}

/** The duration or timestamp that is read as this text cast to this type, if there is one. */
export function bareLiteral(type: string, text: string): string | undefined {
  const units = Object.entries(DURATION_UNITS);
  const bare =
    type === 'interval'
      ? text.replace(
          / ([a-z]+) ?/g,
          (whole, name) => units.find(([, unit]) => unit === name)?.[0] ?? whole,
        )
      : text;
  const [token, end] = unlessInvalid(() => tokenize(bare)) ?? [];
  const literal = end?.kind === 'end' ? literalOf(token) : undefined;
  const isSame =
    literal?.kind === 'cast' &&
    literal.type.name === type &&
    literal.operand.kind === 'literal' &&
    literal.operand.text === text;
  return isSame ? bare : undefined;
}
