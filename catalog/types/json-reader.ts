// The grammar of JSON. It folds a document from the leaves up, and keeps no tree.
import { SqlState, SydraError } from '../errors.js';
import { LIMITS } from '../limits.js';

export const MAX_JSON_DEPTH = LIMITS.expressionDepth;

/** Scalars and keys come as they were written, quotes included. The outermost `depth` is 0. */
export interface JsonFold<T> {
  scalar(token: string): T;
  array(items: T[], depth: number): T;
  object(members: [key: string, value: T][], depth: number): T;
}

const WORD = /[\w\x80-\uffff]*/y;
const NUMBER = /-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?/y;
const ESCAPE = /\\(?:["\\/bfnrt]|u[\da-fA-F]{4})/y;
const LITERALS = ['true', 'false', 'null'];
const QUOTE = 0x22;
const BACKSLASH = 0x5c;
const SPACE = 0x20;
const SHOWN_TOKEN_LENGTH = 50;

export function invalidJson(detail: string): SydraError {
  const message = 'invalid input syntax for type json';
  return new SydraError(SqlState.invalidTextRepresentation, message, { detail });
}

export function jsonTooDeep(): SydraError {
  const message = `the nesting of a JSON value exceeds the limit of ${MAX_JSON_DEPTH}`;
  return new SydraError(SqlState.statementTooComplex, message);
}

export function skipJsonSpaces(text: string, position: number): number {
  for (; ; position++) {
    const code = text.charCodeAt(position);
    if (code !== SPACE && code !== 0x0a && code !== 0x0d && code !== 0x09) return position;
  }
}

class JsonReader<T> {
  private position = 0;

  constructor(
    private readonly text: string,
    private readonly fold: JsonFold<T>,
  ) {}

  read(): T {
    const value = this.readValue(0);
    if (this.peek() !== undefined) throw this.expected('end of input');
    return value;
  }

  private readValue(depth: number): T {
    const first = this.peek();
    if (first === '"') return this.fold.scalar(this.readString());
    if (first !== '[' && first !== '{') return this.fold.scalar(this.readBareToken());
    if (depth >= MAX_JSON_DEPTH) throw jsonTooDeep();
    this.position++;
    return first === '[' ? this.readArray(depth) : this.readObject(depth);
  }

  private readArray(depth: number): T {
    const items: T[] = [];
    if (!this.take(']')) {
      do items.push(this.readValue(depth + 1));
      while (this.take(','));
      if (!this.take(']')) throw this.expected('"," or "]"');
    }
    return this.fold.array(items, depth);
  }

  private readObject(depth: number): T {
    const members: [string, T][] = [];
    if (!this.take('}')) {
      do {
        if (this.peek() !== '"') throw this.expected('string');
        const key = this.readString();
        if (!this.take(':')) throw this.expected('":"');
        members.push([key, this.readValue(depth + 1)]);
      } while (this.take(','));
      if (!this.take('}')) throw this.expected('"," or "}"');
    }
    return this.fold.object(members, depth);
  }

  private readString(): string {
    const { text } = this;
    const start = this.position++;
    while (this.position < text.length) {
      const code = text.charCodeAt(this.position);
      if (code === QUOTE) return text.slice(start, ++this.position);
      if (code < SPACE) {
        const hex = code.toString(16).padStart(2, '0');
        throw invalidJson(`Character with value 0x${hex} must be escaped.`);
      }
      const length = code === BACKSLASH ? this.match(ESCAPE).length : 1;
      if (length === 0) {
        const escape = text.slice(this.position, this.position + 2);
        throw invalidJson(`Escape sequence "${escape}" is invalid.`);
      }
      this.position += length;
    }
    throw invalidJson('The input string ended unexpectedly.');
  }

  private readBareToken(): string {
    const number = this.match(NUMBER);
    const token = number || this.match(WORD);
    if (!number && !LITERALS.includes(token)) throw this.expected('JSON value');
    this.position += token.length;
    return token;
  }

  private match(pattern: RegExp): string {
    pattern.lastIndex = this.position;
    return pattern.exec(this.text)?.[0] ?? '';
  }

  /** Skips white space. */
  private peek(): string | undefined {
    this.position = skipJsonSpaces(this.text, this.position);
    return this.text.at(this.position);
  }

  private take(character: string): boolean {
    if (this.peek() !== character) return false;
    this.position++;
    return true;
  }

  private expected(what: string): SydraError {
    const next = this.peek();
    if (next === undefined) return invalidJson('The input string ended unexpectedly.');
    const found = this.match(WORD).slice(0, SHOWN_TOKEN_LENGTH) || next;
    return invalidJson(`Expected ${what}, but found "${found}" at character ${this.position + 1}.`);
  }
}

export function foldJson<T>(text: string, fold: JsonFold<T>): T {
  return new JsonReader(text, fold).read();
}
