export const TAB = 0x09;
export const LINE_FEED = 0x0a;
export const CARRIAGE_RETURN = 0x0d;
export const SPACE = 0x20;
export const QUOTE = 0x22;
export const HASH = 0x23;
export const COMMA = 0x2c;
export const MINUS = 0x2d;
export const DOT = 0x2e;
export const ZERO = 0x30;
export const COLON = 0x3a;
export const EQUALS = 0x3d;
export const BACKSLASH = 0x5c;
export const LETTER_I = 0x69;
export const LETTER_U = 0x75;
export const OPEN_BRACE = 0x7b;
export const CLOSE_BRACE = 0x7d;

export function isDigit(byte: number): boolean {
  return byte >= ZERO && byte <= ZERO + 9;
}

/** The first position from `position` on that is not a space, a tab or a carriage return. */
export function skipBlanks(bytes: Buffer, position: number): number {
  for (; position < bytes.length; position++) {
    const byte = bytes[position];
    if (byte !== SPACE && byte !== TAB && byte !== CARRIAGE_RETURN) break;
  }
  return position;
}

/** The position of the next line feed, or of the end. */
export function lineEnd(bytes: Buffer, position: number): number {
  const found = bytes.indexOf(LINE_FEED, position);
  return found < 0 ? bytes.length : found;
}
