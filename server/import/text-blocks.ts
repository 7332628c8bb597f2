// Turns a file as someone saved it into UTF-8 with line feeds, in blocks of whole lines.
import { isAscii, isUtf8 } from 'node:buffer';
import { pipeline, Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { messageOf } from '../../catalog/errors.js';
import { CARRIAGE_RETURN, LINE_FEED } from '../ingest/ascii.js';
import { fromWindows1252, guessEightBitText, wideEncodingOf } from '../text-encoding.js';
import { peek } from './input.js';
import { IMPORT_LIMITS } from './limits.js';

/** By their first bytes, in hex. */
const OTHER_FILES: readonly (readonly [magic: RegExp, advice: string])[] = [
  [/^504b0304/, 'a ZIP archive or a workbook; unpack it, or save the sheet as CSV'],
  [/^d0cf11e0/, 'an Excel workbook; save the sheet as CSV'],
  [/^(28b52ffd|fd377a58|425a683\d31)/, 'compressed with something other than gzip; unpack it'],
  [/^5041523115/, 'Parquet; convert it to CSV'],
  [/^(fffe0000|0000feff)/, 'UTF-32; save it as UTF-8'],
];

export interface TextOptions {
  readonly encoding?: string | undefined;
  /** Told of a guess. */
  readonly note: (message: string) => void;
}

/** Bytes that are not valid in a UTF-8 file pass through, for the reader to blame on their line. */
export async function* textBlocks(
  chunks: AsyncIterable<Buffer>,
  { encoding, note }: TextOptions,
): AsyncGenerator<Buffer> {
  const [head, bytes] = await peek(await gunzipped(chunks), ({ length }) => length >= 5);
  const other = OTHER_FILES.find(([magic]) => magic.test(head.toString('hex', 0, 5)));
  if (other) throw new Error(`the file is ${other[1]}`);
  const hasMark = head.toString('hex', 0, 3) === 'efbbbf';
  const known = hasMark ? 'utf-8' : (wideEncodingOf(head) ?? encoding);
  const utf8 = known === undefined || known === 'utf-8' ? bytes : decoded(bytes, known);
  const blocks = withoutMarks(wholeLines(await withLineFeeds(utf8)));
  yield* known === undefined ? orWindows1252(blocks, note) : blocks;
}

export function countLines(bytes: Buffer): number {
  let count = 0;
  for (let at = bytes.indexOf(LINE_FEED); at >= 0; at = bytes.indexOf(LINE_FEED, at + 1)) count++;
  return count;
}

async function gunzipped(chunks: AsyncIterable<Buffer>): Promise<AsyncIterable<Buffer>> {
  const [head, all] = await peek(chunks, ({ length }) => length >= 2);
  if (head[0] !== 0x1f || head[1] !== 0x8b) return all;
  return (async function* () {
    try {
      yield* pipeline(Readable.from(all), createGunzip({ chunkSize: 128 * 1024 }), () => undefined);
    } catch (cause) {
      throw new Error(`could not undo the gzip: ${messageOf(cause)}`, { cause });
    }
  })();
}

async function* decoded(chunks: AsyncIterable<Buffer>, encoding: string): AsyncGenerator<Buffer> {
  const decoder = new TextDecoder(encoding, { fatal: true });
  const decode = (chunk?: Buffer): Buffer => {
    try {
      return Buffer.from(decoder.decode(chunk, { stream: chunk !== undefined }));
    } catch {
      throw new Error(`the file is not valid ${encoding}`);
    }
  };
  for await (const chunk of chunks) yield decode(chunk);
  yield decode();
}

/** A file whose first line ends in a lone carriage return has all its lines end so. */
async function withLineFeeds(chunks: AsyncIterable<Buffer>): Promise<AsyncIterable<Buffer>> {
  const firstEnd = (head: Buffer): string | undefined =>
    /\r*\n|\r(?=\r*[^\r\n])/.exec(head.toString('latin1'))?.[0];
  const isEnough = (head: Buffer): boolean =>
    firstEnd(head) !== undefined || head.length > IMPORT_LIMITS.headCharacters;
  const [head, all] = await peek(chunks, isEnough);
  if (firstEnd(head) !== '\r') return all;
  return (async function* () {
    for await (const chunk of all)
      yield chunk.map((byte) => (byte === CARRIAGE_RETURN ? LINE_FEED : byte)) as Buffer;
  })();
}

async function* wholeLines(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let held: Buffer[] = [];
  let heldBytes = 0;
  for await (const chunk of chunks) {
    const end = chunk.lastIndexOf(LINE_FEED) + 1;
    if (end > 0) {
      yield Buffer.concat([...held, chunk.subarray(0, end)]);
      [held, heldBytes] = [[], 0];
    }
    held.push(chunk.subarray(end));
    if ((heldBytes += chunk.length - end) > IMPORT_LIMITS.unbrokenBytes)
      throw new Error(`a line is longer than the limit of ${IMPORT_LIMITS.unbrokenBytes} bytes`);
  }
  // DOS ends a file with Ctrl-Z.
  const last = Buffer.concat(held);
  const text = last.at(-1) === 0x1a ? last.subarray(0, -1) : last;
  if (text.length > 0) yield Buffer.concat([text, Buffer.of(LINE_FEED)]);
}

/** Files that were joined have a byte-order mark at the start of each part. */
async function* withoutMarks(blocks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  for await (const block of blocks) {
    yield block.includes('\ufeff')
      ? Buffer.from(block.toString('latin1').replace(/(^|\n)(?:\xef\xbb\xbf)+/g, '$1'), 'latin1')
      : block;
  }
}

/** The first block that is not plain ASCII settles the encoding. */
async function* orWindows1252(
  blocks: AsyncIterable<Buffer>,
  note: TextOptions['note'],
): AsyncGenerator<Buffer> {
  let encoding: ReturnType<typeof guessEightBitText> | undefined;
  for await (const block of blocks) {
    if (encoding === undefined && !isAscii(block)) {
      encoding = isUtf8(block) ? 'utf-8' : guessEightBitText(block);
      if (encoding === 'other') {
        throw new Error(
          'the text is neither UTF-8 nor Western European; name its encoding, as in ' +
            '--encoding windows-1251 or --encoding shift_jis',
        );
      }
      if (encoding === 'windows-1252')
        note('the text is not UTF-8, and is read as windows-1252 (--encoding)');
    }
    yield encoding === 'windows-1252' ? Buffer.from(fromWindows1252(block)) : block;
  }
}
