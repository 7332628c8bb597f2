// Between text and bytes: `encode`, `decode` and the `convert` functions.
import { SqlState, SydraError, unsupported } from '../../../catalog/errors.js';
import { byteaOf, bytesOf, decodeEscapes, decodeHex } from '../../../catalog/types/bytea.js';
import { lowerAscii } from '../../../catalog/types/code-points.js';
import { BYTEA, INT4, INT8, NAME, TEXT } from '../../../catalog/types/index.js';
import { invalidParameter } from '../../../catalog/types/value-errors.js';
import type { ScalarFunction } from '../scalar-function.js';
import { pure } from './define.js';
import { checkLength, replaceEach } from './text-builder.js';

interface Codec {
  toText(bytes: string): string;
  toBytes(text: string): string;
}

function decodeBase64(text: string): string {
  const symbols = replaceEach(text, /[ \t\r\n]+/g, () => '');
  const stray = /[^A-Za-z\d+/=]/u.exec(symbols);
  if (stray)
    throw invalidParameter(`invalid symbol "${stray[0]}" found while decoding base64 sequence`);
  const padding = symbols.indexOf('=');
  if (padding >= 0 && padding % 4 < 2)
    throw invalidParameter('unexpected "=" while decoding base64 sequence');
  if (symbols.length % 4 !== 0) throw invalidParameter('invalid base64 end sequence');
  return byteaOf(Buffer.from(symbols, 'base64'));
}

const FORMATS = new Map(
  Object.entries<Codec>({
    hex: {
      toText(bytes) {
        checkLength(bytes.length * 2);
        return bytesOf(bytes).toString('hex');
      },
      toBytes: decodeHex,
    },
    base64: {
      // Only a line of whole groups is ended, so the last group is left out when it is padded.
      toText: (bytes) =>
        replaceEach(bytesOf(bytes).toString('base64'), /[^=]{76}/g, ([line]) => `${line}\n`),
      toBytes: decodeBase64,
    },
    escape: {
      toText: (bytes) =>
        replaceEach(bytes, /[\0\\\x80-\xff]/g, ([byte]) =>
          byte === '\\' ? '\\\\' : `\\${byte.charCodeAt(0).toString(8).padStart(3, '0')}`,
        ),
      toBytes: decodeEscapes,
    },
  }),
);

function formatNamed(name: string): Codec {
  const format = FORMATS.get(lowerAscii(name));
  if (!format) throw invalidParameter(`unrecognized encoding: "${name}"`);
  return format;
}

const UTF8: Codec = {
  toText: (bytes) => TEXT.receive(bytesOf(bytes)),
  toBytes: (text) => byteaOf(Buffer.from(text)),
};

const LATIN1: Codec = {
  toText: (bytes) => TEXT.receive(Buffer.from(bytes)),
  toBytes(text) {
    const stray = /[\u0100-\u{10ffff}]/u.exec(text);
    if (!stray) return text;
    const message = `character "${stray[0]}" has no equivalent in encoding "LATIN1"`;
    throw new SydraError(SqlState.untranslatableCharacter, message);
  },
};

const CHARACTER_SETS = new Map(
  Object.entries({ utf8: UTF8, unicode: UTF8, sqlascii: UTF8, latin1: LATIN1, iso88591: LATIN1 }),
);
/** How the names of PostgreSQL's other encodings start. */
const OTHER_SETS = /^(latin|iso8859|win|euc|koi8|sjis|shiftjis|big5|gb|uhc|johab|mule)/;

function characterSet(name: string): Codec {
  const key = lowerAscii(name).replace(/[^a-z\d]/g, '');
  const codec = CHARACTER_SETS.get(key);
  if (codec) return codec;
  if (OTHER_SETS.test(key)) throw unsupported(`the encoding "${name}"`);
  throw invalidParameter(`invalid encoding name "${name}"`);
}

export const ENCODINGS: readonly ScalarFunction[] = [
  pure('encode', [BYTEA, TEXT], TEXT, (bytes, format) => formatNamed(format).toText(bytes)),
  pure('decode', [TEXT, TEXT], BYTEA, (text, format) => formatNamed(format).toBytes(text)),
  pure('convert_from', [BYTEA, NAME], TEXT, (bytes, from) => characterSet(from).toText(bytes)),
  pure('convert_to', [TEXT, NAME], BYTEA, (text, to) => characterSet(to).toBytes(text)),
  pure('convert', [BYTEA, NAME, NAME], BYTEA, (bytes, from, to) =>
    characterSet(to).toBytes(characterSet(from).toText(bytes)),
  ),
  pure('to_hex', [INT4], TEXT, (value) => (value >>> 0).toString(16)),
  pure('to_hex', [INT8], TEXT, (value) => BigInt.asUintN(64, BigInt(value)).toString(16)),
];
