// Builds texts within the limit on their length.
import { limitExceeded, LIMITS } from '../../../catalog/limits.js';

/** Joining now and then keeps a text of many tiny pieces from needing an object for each. */
const PIECES_PER_JOIN = 4096;

/** Checked before a text is built. A UTF-16 unit takes at least a byte. */
export function checkLength(length: number): void {
  if (length > LIMITS.textBytes) throw limitExceeded('the length of a text', LIMITS.textBytes);
}

export class TextBuilder {
  private joined = '';
  private pending: string[] = [];
  private length = 0;

  add(piece: string): this {
    checkLength((this.length += piece.length));
    if (this.pending.push(piece) === PIECES_PER_JOIN) {
      this.joined = this.toString();
      this.pending = [];
    }
    return this;
  }

  toString(): string {
    return this.joined + this.pending.join('');
  }
}

/** As `String.replace` with a global pattern, which would itself gather all matches first. */
export function replaceEach(
  text: string,
  pattern: RegExp,
  replacement: (match: RegExpExecArray) => string,
): string {
  const result = new TextBuilder();
  let copied = 0;
  for (const match of text.matchAll(pattern)) {
    result.add(text.slice(copied, match.index)).add(replacement(match));
    copied = match.index + match[0].length;
  }
  return result.add(text.slice(copied)).toString();
}
