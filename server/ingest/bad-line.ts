import { isUtf8 } from 'node:buffer';
import { LIMITS } from '../../catalog/limits.js';

const EXCERPT_BYTES = 60;

/** Why one line can't be stored. The lines around it still can. */
export class BadLine extends Error {
  constructor(
    message: string,
    /** Whether the line is sound, but disagrees with the metadata that its metric has. */
    readonly metadataConflict = false,
  ) {
    super(message);
  }
}

/** Some of a line, quoted, for a message. */
export function excerpt(bytes: Buffer, start: number, end: number): string {
  const text = bytes.toString('utf8', start, Math.min(end, start + EXCERPT_BYTES));
  const shown = end - start > EXCERPT_BYTES ? `${text}...` : text;
  return /^"\P{Cc}*"$/u.test(shown) ? shown : JSON.stringify(shown);
}

/** Decodes UTF-8, and refuses what it would otherwise have to replace. */
export function decodeText(bytes: Buffer, start: number, end: number): string {
  const text = bytes.toString('utf8', start, end);
  if (text.includes('\ufffd') && !isUtf8(bytes.subarray(start, end))) {
    throw new BadLine(`${excerpt(bytes, start, end)} is not valid UTF-8; send the text as UTF-8`);
  }
  return checkText(text);
}

export function checkText(text: string): string {
  if (text.includes('\0')) throw new BadLine('text may not hold the character NUL');
  return text;
}

/** `what` is, say, "a tag key". */
export function checkName(name: string, what: string): string {
  if (name === '') throw new BadLine(`${what} is empty`);
  // A UTF-16 unit is at most three bytes, which spares most names the counting.
  if (name.length * 3 > LIMITS.nameBytes && Buffer.byteLength(name) > LIMITS.nameBytes) {
    throw new BadLine(`${what} is longer than the limit of ${LIMITS.nameBytes} bytes`);
  }
  return name;
}

export function lineTooLong(): BadLine {
  return new BadLine(`the line is longer than the limit of ${LIMITS.lineBytes} bytes`);
}
