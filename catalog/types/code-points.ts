// SQL counts and orders text by code point; JavaScript does by UTF-16 unit.

const SURROGATE = /[\ud800-\udfff]/;
const NOT_ASCII = /[\x80-\uffff]/;

function isSurrogate(unit: number): boolean {
  return (unit & 0xf800) === 0xd800;
}

export function compareText(left: string, right: string): number {
  if (left === right) return 0;
  const length = Math.min(left.length, right.length);
  for (let index = 0; index < length; index++) {
    const a = left.charCodeAt(index);
    const b = right.charCodeAt(index);
    if (a === b) continue;
    if (isSurrogate(a) !== isSurrogate(b)) return isSurrogate(a) ? 1 : -1;
    return a < b ? -1 : 1;
  }
  return left.length < right.length ? -1 : 1;
}

export function countCharacters(text: string): number {
  if (!SURROGATE.test(text)) return text.length;
  let count = 0;
  for (let index = 0; index < text.length; count++) {
    index += isSurrogate(text.charCodeAt(index)) ? 2 : 1;
  }
  return count;
}

/** The UTF-16 index that follows the first `count` characters, kept within the text. */
export function indexAfter(text: string, count: number): number {
  let index = 0;
  for (; count > 0 && index < text.length; count--) {
    index += isSurrogate(text.charCodeAt(index)) ? 2 : 1;
  }
  return index;
}

/** The `C` collation knows the case of ASCII letters only. */
export function lowerAscii(text: string): string {
  if (!NOT_ASCII.test(text)) return text.toLowerCase();
  return text.replace(/[A-Z]+/g, (letters) => letters.toLowerCase());
}

export function upperAscii(text: string): string {
  if (!NOT_ASCII.test(text)) return text.toUpperCase();
  return text.replace(/[a-z]+/g, (letters) => letters.toUpperCase());
}
