// The text form of arrays: `{1,NULL,"a b"}`.
import { SqlState, SydraError } from '../errors.js';
import {
  checkDimensionCount,
  checkLowerBound,
  dimensionsOf,
  isArrayValue,
  type ArrayValue,
} from './array-shape.js';
import { isSpace } from './spaces.js';
import type { Datum, Value } from './sql-type.js';

const NEEDS_QUOTES = /^$|^null$|[{},"\\ \t-\r]/i;
const BOUNDS = /\s*\[(?:([+-]?\d+):)?([+-]?\d+)\]/gy;
const RAGGED = 'Multidimensional arrays must have sub-arrays with matching dimensions.';

export function formatArray(array: ArrayValue, formatElement: (value: Datum) => string): string {
  const items = array.map((item) => {
    if (item === null) return 'NULL';
    if (isArrayValue(item)) return formatArray(item, formatElement);
    const text = formatElement(item);
    return NEEDS_QUOTES.test(text) ? `"${text.replace(/["\\]/g, '\\$&')}"` : text;
  });
  return `{${items.join(',')}}`;
}

class ArrayReader {
  private position = 0;

  constructor(private readonly text: string) {}

  read(): ArrayValue {
    const declared = this.readBounds();
    if (this.peek() !== '{') {
      throw this.malformed('Array value must start with "{" or dimension information.');
    }
    const array = this.readList(1);
    if (this.peek() !== undefined) throw this.malformed('Junk after closing right brace.');
    if (declared.length > 0 && String(declared) !== String(dimensionsOf(array))) {
      throw this.malformed('Specified array dimensions do not match array contents.');
    }
    return array;
  }

  /** The lengths that a prefix such as `[1:2]=` declares. */
  private readBounds(): number[] {
    const lengths: number[] = [];
    for (const [whole, lower = 1, upper] of this.text.matchAll(BOUNDS)) {
      checkLowerBound(Number(lower));
      checkDimensionCount(lengths.push(Number(upper)));
      this.position += whole.length;
    }
    if (lengths.length > 0 && !this.take('=')) {
      throw this.malformed('Missing "=" after array dimensions.');
    }
    return lengths;
  }

  private readList(depth: number): ArrayValue {
    checkDimensionCount(depth);
    this.position++;
    if (depth === 1 && this.take('}')) return [];
    const isNested = this.peek() === '{';
    const items: Value[] = [];
    do {
      if ((this.peek() === '{') !== isNested) throw this.unexpected();
      items.push(isNested ? this.readList(depth + 1) : this.readElement());
    } while (this.take(','));
    if (!this.take('}')) throw this.unexpected();
    const shapes = new Set(items.filter(isArrayValue).map((row) => String(dimensionsOf(row))));
    if (shapes.size > 1) throw this.malformed(RAGGED);
    return items;
  }

  private readElement(): string | null {
    const isQuoted = this.take('"');
    const stops = isQuoted ? '"' : '{},"';
    let value = '';
    let lengthWithoutSpaces = 0;
    let hasEscape = false;
    while (this.position < this.text.length && !stops.includes(this.text[this.position])) {
      const isEscaped = this.text[this.position] === '\\';
      if (isEscaped) this.position++;
      hasEscape ||= isEscaped;
      const character = this.text.charAt(this.position++);
      value += character;
      if (isEscaped || !isSpace(character.charCodeAt(0))) lengthWithoutSpaces = value.length;
    }
    if (isQuoted ? !this.take('"') : value === '') throw this.unexpected();
    if (isQuoted) return value;
    value = value.slice(0, lengthWithoutSpaces);
    return !hasEscape && value.toLowerCase() === 'null' ? null : value;
  }

  /** Skips white space. */
  private peek(): string | undefined {
    while (isSpace(this.text.charCodeAt(this.position))) this.position++;
    return this.text.at(this.position);
  }

  private take(character: string): boolean {
    if (this.peek() !== character) return false;
    this.position++;
    return true;
  }

  private unexpected(): SydraError {
    const next = this.peek();
    if (next === undefined) return this.malformed('Unexpected end of input.');
    const what = '{},\\'.includes(next) ? `"${next}" character` : 'array element';
    return this.malformed(`Unexpected ${what}.`);
  }

  private malformed(detail: string): SydraError {
    const message = `malformed array literal: "${this.text}"`;
    return new SydraError(SqlState.invalidTextRepresentation, message, { detail });
  }
}

/** Gives each element as its text. */
export function splitArray(text: string): ArrayValue {
  return new ArrayReader(text).read();
}
