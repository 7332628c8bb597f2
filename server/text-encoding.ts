/** The bytes as UTF-8 with no byte-order mark, from UTF-8 or UTF-16 as Windows tools save them. */
export function toUtf8(bytes: Buffer): Buffer {
  if (bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf) return bytes.subarray(3);
  const encoding = wideEncodingOf(bytes);
  if (encoding === undefined) return bytes;
  try {
    return Buffer.from(new TextDecoder(encoding, { fatal: true }).decode(bytes));
  } catch {
    // It only looked like UTF-16. The reader will say what is wrong with it, and where.
    return bytes;
  }
}

/** Goes by the mark or, without one, by the zero bytes of two leading ASCII characters. */
export function wideEncodingOf([a, b, c, d]: Buffer): string | undefined {
  if ((a === 0xff && b === 0xfe) || (a > 0 && b === 0 && c > 0 && d === 0)) return 'utf-16le';
  if ((a === 0xfe && b === 0xff) || (a === 0 && b > 0 && c === 0 && d > 0)) return 'utf-16be';
  return undefined;
}

/** What to make of text that is not valid UTF-8. It may be UTF-8 with a few damaged bytes. */
export function guessEightBitText(bytes: Buffer): 'utf-8' | 'windows-1252' | 'other' {
  const count = (text: string, pattern: RegExp): number => text.match(pattern)?.length ?? 0;
  const asUtf8 = bytes.toString();
  if (count(asUtf8, /[^\0-\x7f\ufffd]/g) > count(asUtf8, /\ufffd/g)) return 'utf-8';
  // Western text has an accented letter here and there; other scripts are whole words of them.
  const asBytes = bytes.toString('latin1');
  const isInWords = count(asBytes, /[\x80-\xff]{4}/g) * 12 > count(asBytes, /[\x80-\xff]/g);
  return isInWords || /[\x81\x8d\x8f\x90\x9d]/.test(asBytes) ? 'other' : 'windows-1252';
}

export function fromWindows1252(bytes: Buffer): string {
  // Unless it is streaming, Node 20 reads this encoding as Latin-1, and loses the euro sign.
  return new TextDecoder('windows-1252').decode(bytes, { stream: true });
}

/** The standard name of an encoding, from any of its labels or a Windows code page's number. */
export function encodingNamed(label: string): string | undefined {
  const name = label.replace(/^(?:cp|win)?-?(125\d|874)$/i, 'windows-$1');
  try {
    return new TextDecoder(name).encoding;
  } catch {
    return undefined;
  }
}
