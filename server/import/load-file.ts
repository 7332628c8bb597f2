import { LIMITS } from '../../catalog/limits.js';
import type { ServerClient } from '../cli/server-client.js';
import { wholeLinesLength } from '../ingest/line-ends.js';
import { plausibleUnit } from '../ingest/timestamps.js';
import { BatchSender, type Block } from './batch-sender.js';
import type { CsvOptions } from './csv/choices.js';
import { loadCsv } from './csv/load-csv.js';
import type { FileReport } from './file-report.js';
import { detectFormat, type FileFormat, isSampled, sampleLines } from './formats.js';
import { type Input, peek, Spool } from './input.js';
import { countLines, textBlocks } from './text-blocks.js';

export interface LoadOptions extends CsvOptions {
  readonly db: string;
  readonly format?: FileFormat;
  readonly encoding?: string;
}

const CSV_FLAGS = [
  'table',
  'time',
  'tags',
  'types',
  'timezone',
  'dateOrder',
  'decimal',
  'delimiter',
] as const;

const LINE_FORMATS = {
  ndjson: { route: '/api/v1/ingest', precision: 's', time: /"ts"\s*:\s*(\d+)/ },
  'line-protocol': { route: '/write', precision: 'ns', time: / (\d+)$/ },
};

/** Loads one input, of any format, through the ingest routes. */
export async function loadFile(
  input: Input,
  client: ServerClient,
  options: LoadOptions,
  report: FileReport,
): Promise<void> {
  const { progress, note } = report;
  const read = (title: string): AsyncIterable<Buffer> =>
    textBlocks(progress.follow(title, input.read(), input.sizeBytes), { ...options, note });
  const [head, blocks] = await peek(read('Reading'), isSampled);
  const lines = sampleLines(head);
  if (head.length === 0) return note('it is empty');
  const format = options.format ?? detectFormat(input.path, lines);

  if (format === 'csv') {
    const csv = { path: input.path, client, database: options.db, options, report };
    if (input.sizeBytes !== undefined) return loadCsv(blocks, () => read('Loading'), csv);
    const spool = await Spool.of(blocks);
    const again = (title: string): AsyncIterable<Buffer> =>
      textBlocks(progress.follow(title, spool.read(), spool.sizeBytes), {
        encoding: 'utf-8',
        note,
      });
    return loadCsv(again('Reading'), () => again('Loading'), csv).finally(() => spool.close());
  }

  const misplaced = CSV_FLAGS.find((flag) => options[flag] !== undefined);
  if (misplaced !== undefined) {
    const flag = misplaced.replace(/[A-Z]/, '-$&').toLowerCase();
    throw new Error(`--${flag} is for CSV, and this is ${format}; if it is not, give --format csv`);
  }
  const { route, precision: usual, time } = LINE_FORMATS[format];
  const firstTime = lines.map((line) => time.exec(line)?.[1]).find(Boolean);
  const precision = options.precision?.name ?? likelyUnit(Number(firstTime)) ?? usual;
  if (options.precision === undefined && precision !== usual)
    note(`timestamps such as ${firstTime} are read in ${precision} (--precision)`);
  const query = new URLSearchParams({ db: options.db, precision, count_merged: 'true' });
  const sender = new BatchSender(client, `${route}?${query.toString()}`, report);
  await sender.sendAll(numbered(format === 'ndjson' ? blocks : keepingStringsWhole(blocks)));
}

/** A round count such as 1000000000 is more likely made up, in the usual unit, than a time in 2001. */
function likelyUnit(count: number): string | undefined {
  return /^10*$/.test(String(count)) ? undefined : plausibleUnit(count)?.name;
}

/** A string that is never closed holds up only so much, and is then its own line's fault. */
async function* keepingStringsWhole(blocks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let held: Buffer = Buffer.alloc(0);
  for await (const block of blocks) {
    const bytes = held.length === 0 ? block : Buffer.concat([held, block]);
    const whole = wholeLinesLength(bytes);
    const end = bytes.length - whole > LIMITS.lineBytes ? bytes.length : whole;
    if (end > 0) yield bytes.subarray(0, end);
    held = bytes.subarray(end);
  }
  if (held.length > 0) yield held;
}

async function* numbered(blocks: AsyncIterable<Buffer>): AsyncGenerator<Block> {
  let nextLine = 1;
  for await (const bytes of blocks) {
    const [firstLine, lineCount] = [nextLine, countLines(bytes)];
    nextLine += lineCount;
    yield { bytes, lineCount, lineOf: (index) => firstLine + index };
  }
}
