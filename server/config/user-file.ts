import { isUtf8 } from 'node:buffer';
import { readFileSync } from 'node:fs';
import { messageOf, SqlState, SydraError } from '../../catalog/errors.js';
import { fromWindows1252, guessEightBitText, toUtf8 } from '../text-encoding.js';

/** A small text file as any editor may have saved it, with `\n` for its line ends. */
export function readUserFile(path: string, what: string): string {
  let bytes: Buffer;
  try {
    bytes = toUtf8(readFileSync(path));
  } catch (error) {
    throw new SydraError(SqlState.configFileError, `could not read ${what}: ${messageOf(error)}`);
  }
  const isWestern = !isUtf8(bytes) && guessEightBitText(bytes) === 'windows-1252';
  if (!isUtf8(bytes) && !isWestern)
    throw new SydraError(SqlState.configFileError, `${path} is not valid UTF-8; save it as UTF-8`);
  return (isWestern ? fromWindows1252(bytes) : bytes.toString()).replace(/\r*\n|\r/g, '\n');
}
