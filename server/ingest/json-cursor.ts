import type { RawKeyCache } from '../../storage/raw-key-cache.js';
import { CLOSE_BRACE, COLON, COMMA, OPEN_BRACE, QUOTE, skipBlanks } from './ascii.js';
import { BadLine, checkText, decodeText, excerpt } from './bad-line.js';

/** What `token` found. A `bare` one is a number, `true`, `false` or `null`, or is not JSON. */
export type TokenKind = 'string' | 'bare' | 'nested';

const OPEN_BRACKET = 0x5b;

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
    if (this.position < this.end && this.bytes[this.position] > 0x20)
      return this.bytes[this.position];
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
    const { bytes, end } = this;
    let { position } = this;
    for (; position < end; position++) {
      const byte = bytes[position];
      if (byte <= 0x20 || byte === 0x2c || byte === 0x7d) break;
    }
    this.position = position;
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
    // Lines repeat their keys in order. A remembered word has both of its quotes, so it is whole.
    const predictedEnd = this.words.predictEnd(this.view, this.position, this.end);
    if (predictedEnd > 0) this.position = predictedEnd;
    else this.token();
    const key = predictedEnd > 0 ? this.words.takePredicted() : this.word();
    this.expect(COLON, '":"');
    return key;
  }

  /** Bytes are literals in these loops: V8 would load an imported name at each use. */
  private skipString(): void {
    const { bytes, end } = this;
    let position = this.position + 1;
    while (position < end && bytes[position] !== 0x22) position += bytes[position] === 0x5c ? 2 : 1;
    this.position = Math.min(position + 1, end);
    if (position >= end) throw this.unexpected('a closing quote');
  }

  private skipNested(): void {
    const { bytes, end } = this;
    let depth = 0;
    let inString = false;
    for (let position = this.position; position < end; position++) {
      const byte = bytes[position];
      if (byte === 0x22) inString = !inString;
      else if (inString) position += byte === 0x5c ? 1 : 0;
      // With that bit set, a square bracket is a brace.
      else if ((byte | 0x20) === 0x7b) depth++;
      else if ((byte | 0x20) === 0x7d && --depth === 0) {
        this.position = position + 1;
        return;
      }
    }
    this.position = end;
    throw this.unexpected(inString ? 'a closing quote' : 'a closing bracket');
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
