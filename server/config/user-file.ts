import { isUtf8 } from 'node:buffer';
import { readFileSync } from 'node:fs';
import { messageOf, SqlState, SydraError } from '../../catalog/errors.js';
import { toUtf8 } from '../text-encoding.js';

/** A small text file as any editor may have saved it, with `\n` for its line ends. */
export function readUserFile(path: string, what: string): string {
  let bytes: Buffer;
  try {
    bytes = toUtf8(readFileSync(path));
  } catch (error) {
    throw new SydraError(SqlState.configFileError, `could not read ${what}: ${messageOf(error)}`);
  }
  if (!isUtf8(bytes))
    throw new SydraError(SqlState.configFileError, `${path} is not valid UTF-8; save it as UTF-8`);
  return bytes.toString().replace(/\r*\n|\r/g, '\n');
}
