import { isUtf8 } from 'node:buffer';
import { SqlState, SydraError } from '../errors.js';

/** Up to this length, a loop checks bytes faster than calls into Node do. */
const SHORT_BYTES = 64;

/** A client's text, which must be UTF-8 without NUL. */
export function decodeUtf8(bytes: Buffer, start = 0, end = bytes.length): string {
  if (end - start <= SHORT_BYTES) {
    let position = start;
    while (position < end && bytes[position] > 0 && bytes[position] < 0x80) position++;
    if (position === end) return bytes.toString('latin1', start, end);
  }
  const part = bytes.subarray(start, end);
  if (isUtf8(part) && !part.includes(0)) return part.toString();
  // Decoding replaces what is invalid, so the text's bytes part from the input's there.
  const repaired = Buffer.from(part.toString());
  const culprit = part.find((byte, index) => byte === 0 || byte !== repaired[index]) ?? 0xef;
  const message = `invalid byte sequence for encoding "UTF8": 0x${culprit.toString(16).padStart(2, '0')}`;
  throw new SydraError(SqlState.characterNotInRepertoire, message, {
    hint: "Send UTF-8. COPY can also read ENCODING 'WIN1252' or 'LATIN1', but not UTF-16.",
  });
}
