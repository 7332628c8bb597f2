import type { RawKeyCache } from '../../storage/raw-key-cache.js';
import {
  BACKSLASH,
  CLOSE_BRACE,
  COLON,
  COMMA,
  OPEN_BRACE,
  QUOTE,
  skipBlanks,
  SPACE,
} from './ascii.js';
import { BadLine, checkText, decodeText, excerpt } from './bad-line.js';

/** What `token` found. A `bare` one is a number, `true`, `false` or `null`, or is not JSON. */
export type TokenKind = 'string' | 'bare' | 'nested';

const OPEN_BRACKET = 0x5b;
const CLOSE_BRACKET = 0x5d;

/** Steps through one line of JSON where it lies, since `JSON.parse` would round long integers. */
export class JsonCursor {
  readonly view: DataView;
  position = 0;
  /** The last token lies from here to `position`. */
  tokenStart = 0;
  private lineStart = 0;
  private end = 0;

  constructor(
    readonly bytes: Buffer,
    private readonly words: RawKeyCache<string>,
  ) {
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  startLine(start: number, end: number): void {
    this.lineStart = this.position = start;
    this.end = end;
  }

  /** The next byte that is not blank, or -1 at the end of the line. */
  peek(): number {
    this.position = skipBlanks(this.bytes, this.position);
    return this.position < this.end ? this.bytes[this.position] : -1;
  }

  /** Enters an object and returns its first key, or `null` if it is empty. */
  firstKey(what: string): string | null {
    this.expect(OPEN_BRACE, what);
    return this.accept(CLOSE_BRACE) ? null : this.key();
  }

  /** After a value, the object's next key, or `null` at its end. */
  nextKey(): string | null {
    if (this.accept(COMMA)) return this.key();
    this.expect(CLOSE_BRACE, '"," or "}"');
    return null;
  }

  /** Passes over one value, and checks only as much as it takes to find its end. */
  token(): TokenKind {
    const first = this.peek();
    this.tokenStart = this.position;
    if (first === QUOTE) {
      this.skipString();
      return 'string';
    }
    if (first === OPEN_BRACE || first === OPEN_BRACKET) {
      this.skipNested();
      return 'nested';
    }
    const { bytes } = this;
    for (; this.position < this.end; this.position++) {
      const byte = bytes[this.position];
      if (byte <= SPACE || byte === COMMA || byte === CLOSE_BRACE) break;
    }
    if (this.position === this.tokenStart) throw this.unexpected('a value');
    return 'bare';
  }

  /** The last token, which was a string. */
  text(): string {
    const source = decodeText(this.bytes, this.tokenStart, this.position);
    let text: string;
    try {
      text = JSON.parse(source) as string;
    } catch {
      throw new BadLine(`${this.quoteToken()} is not a valid JSON string`);
    }
    if (/\p{Surrogate}/u.test(text)) throw new BadLine(`${this.quoteToken()} is not valid Unicode`);
    return checkText(text);
  }

  /** As `text`, for strings that come again and again. */
  word(): string {
    const { view, tokenStart, position, words } = this;
    return (
      words.get(view, tokenStart, position) ?? words.set(view, tokenStart, position, this.text())
    );
  }

  /** The last token as it was written. */
  source(): string {
    return this.bytes.toString('latin1', this.tokenStart, this.position);
  }

  quoteToken(): string {
    return excerpt(this.bytes, this.tokenStart, this.position);
  }

  unexpected(expected: string): BadLine {
    const found =
      this.peek() < 0 ? 'the end of the line' : excerpt(this.bytes, this.position, this.end);
    const column = this.position - this.lineStart + 1;
    return new BadLine(`invalid JSON at byte ${column}: expected ${expected}, but found ${found}`);
  }

  private key(): string {
    if (this.peek() !== QUOTE) throw this.unexpected('a key in double quotes');
    this.token();
    const key = this.word();
    this.expect(COLON, '":"');
    return key;
  }

  private skipString(): void {
    const { bytes, end } = this;
    let position = this.position + 1;
    while (position < end && bytes[position] !== QUOTE) {
      position += bytes[position] === BACKSLASH ? 2 : 1;
    }
    this.position = Math.min(position + 1, end);
    if (position >= end) throw this.unexpected('a closing quote');
  }

  private skipNested(): void {
    let depth = 0;
    do {
      if (this.position >= this.end) throw this.unexpected('a closing bracket');
      const byte = this.bytes[this.position];
      if (byte === QUOTE) this.skipString();
      else this.position++;
      if (byte === OPEN_BRACE || byte === OPEN_BRACKET) depth++;
      if (byte === CLOSE_BRACE || byte === CLOSE_BRACKET) depth--;
    } while (depth > 0);
  }

  private accept(byte: number): boolean {
    if (this.peek() !== byte) return false;
    this.position++;
    return true;
  }

  private expect(byte: number, expected: string): void {
    if (!this.accept(byte)) throw this.unexpected(expected);
  }
}
