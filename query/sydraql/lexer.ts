import { type Span, SqlState, SydraError } from '../../catalog/errors.js';

export type TokenKind =
  'timestamp' | 'duration' | 'number' | 'word' | 'name' | 'string' | 'regex' | 'symbol' | 'end';

export interface Token {
  readonly kind: TokenKind;
  /** Without its quotes or slashes. */
  readonly text: string;
  readonly span: Span;
}

const BLANKS = /(?:\s+|--[^\n]*|\/\*[^]*?\*\/)/y;

/** Tried in order. */
const PATTERNS: readonly (readonly [TokenKind, RegExp])[] = [
  ['timestamp', /\d{4}-\d\d-\d\d(?:T\d\d:\d\d(?::\d\d(?:\.\d+)?)?(?:Z|[-+]\d\d:\d\d)?)?(?!\w)/iy],
  ['duration', /(?:\d+(?:\.\d+)?(?:us|ms|mo|[smhdwy])){1,8}(?!\w)/y],
  ['number', /(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?(?!\w)/iy],
  ['word', /[\p{L}_][\p{L}\p{N}_]*/uy],
  ['name', /"((?:[^"]+(?![^"])|"")+)"/y],
  ['string', /'((?:[^']+(?![^'])|'')*)'/y],
  ['symbol', /=~|!~|<=|>=|<>|!=|==|&&|\|\||\/(?!\*)|[-+*%<>=(),.;]/y],
];
const REGEX: readonly [TokenKind, RegExp] = ['regex', /\/((?:[^/\\\n]+(?![^/\\\n])|\\.)*)\//y];

export function syntaxError(message: string, span: Span): SydraError {
  return new SydraError(SqlState.syntaxError, message, { span });
}

export function tokenize(text: string): Token[] {
  const tokens: Token[] = [];
  for (let start = 0; ;) {
    for (BLANKS.lastIndex = start; BLANKS.test(text);) start = BLANKS.lastIndex;
    if (start === text.length) break;
    // A slash divides, except where only a regular expression can stand.
    const last = tokens.at(-1);
    const regexMayFollow = last?.kind === 'symbol' && last.text.endsWith('~');
    const token = readToken(text, start, regexMayFollow ? [REGEX, ...PATTERNS] : PATTERNS);
    tokens.push(token);
    start = token.span.end;
  }
  tokens.push({ kind: 'end', text: '', span: { start: text.length, end: text.length } });
  return tokens;
}

function readToken(text: string, start: number, patterns: typeof PATTERNS): Token {
  for (const [kind, pattern] of patterns) {
    pattern.lastIndex = start;
    const match = pattern.exec(text);
    if (match === null) continue;
    const [whole, inner = whole] = match;
    const escaped = kind === 'regex' ? '\\/' : whole[0] + whole[0];
    const content = inner === whole ? whole : inner.replaceAll(escaped, whole[0]);
    return { kind, text: content, span: { start, end: start + whole.length } };
  }
  const [found] = /^(?:\w{1,40}|[^])/u.exec(text.slice(start, start + 40)) ?? [''];
  const unclosed = { "'": 'string', '"': 'quoted name', '/': 'comment' }[found];
  const message = unclosed
    ? `this ${unclosed} is not closed`
    : `unexpected ${JSON.stringify(found)}`;
  throw syntaxError(message, { start, end: start + found.length });
}

/** The tokens of one statement, and a position among them. */
export class TokenStream {
  private position = 0;

  constructor(private readonly tokens: readonly Token[]) {}

  peek(ahead = 0): Token {
    return this.tokens[Math.min(this.position + ahead, this.tokens.length - 1)];
  }

  next(): Token {
    const token = this.peek();
    this.position++;
    return token;
  }

  /** Whether the next token is this symbol, or this keyword in any case. */
  at(text: string, ahead = 0): boolean {
    const token = this.peek(ahead);
    return (token.kind === 'word' || token.kind === 'symbol') && token.text.toLowerCase() === text;
  }

  accept(...texts: string[]): string | undefined {
    const found = texts.find((text) => this.at(text));
    if (found !== undefined) this.position++;
    return found;
  }

  expect(text: string): void {
    if (this.accept(text) === undefined) throw this.unexpected(`"${text}"`);
  }

  /** From the start of `first` to the end of the last token that was taken. */
  spanFrom(first: Span): Span {
    return { start: first.start, end: this.tokens[this.position - 1].span.end };
  }

  /** One or more of something, with commas between. */
  list<T>(parse: () => T): T[] {
    const items = [parse()];
    while (this.accept(',')) items.push(parse());
    return items;
  }

  unexpected(expected: string): SydraError {
    const { kind, text, span } = this.peek();
    const found = kind === 'end' ? 'the end of the text' : JSON.stringify(text.slice(0, 40));
    return syntaxError(`expected ${expected}, but found ${found}`, span);
  }
}
