import { isUtf8 } from 'node:buffer';
import Papa from 'papaparse';
import { LIMITS } from '../../../catalog/limits.js';

export interface CsvRecord {
  /** Without the white space around them. */
  readonly cells: readonly string[];
  /** Where it starts, counted from 1. */
  readonly line: number;
}

interface Parsed {
  readonly records: CsvRecord[];
  /** A record whose quotes are still open, and where it starts. */
  readonly rest: string;
  readonly restLine: number;
  /** The first record with a quote that neither ends its cell nor is doubled. */
  readonly strayQuoteLine: number | undefined;
}

export function withLineFeeds(text: string): string {
  return text.includes('\r') ? text.replace(/\r*\n|\r/g, '\n') : text;
}

/** Reads whole lines. Blank records are left out. */
export function parseRecords(text: string, delimiter: string, firstLine = 1): Parsed {
  const parser = new Papa.Parser({ delimiter, newline: '\n' });
  const unpadded = withoutPadding(text, delimiter);
  const { data, errors, meta } = parser.parse(unpadded, 0, true) as Papa.ParseResult<string[]>;
  const mayHoldLines = text.includes('"');
  const strayRow = errors.find(({ code }) => code === 'InvalidQuotes')?.row;
  const records: CsvRecord[] = [];
  let strayQuoteLine: number | undefined;
  let line = firstLine;
  for (const [row, cells] of data.entries()) {
    if (row === strayRow) strayQuoteLine = line;
    const start = line++;
    let isBlank = true;
    for (let i = 0; i < cells.length; i++) {
      if (mayHoldLines && cells[i].includes('\n')) line += cells[i].split('\n').length - 1;
      if ((cells[i] = cells[i].trim()) !== '') isBlank = false;
    }
    if (!isBlank) records.push({ cells, line: start });
  }
  if (strayRow === data.length) strayQuoteLine = line;
  return { records, rest: unpadded.slice(meta.cursor), restLine: line, strayQuoteLine };
}

/** In `a, "b, c"` the quotes count, though a space comes before them. */
function withoutPadding(text: string, delimiter: string): string {
  if (delimiter === ' ' || !text.includes(' "')) return text;
  const start = `(?<=^|[\\n\\u{${delimiter.codePointAt(0)?.toString(16)}}])`;
  return text.replace(new RegExp(`${start} *("[^"]*(?:""[^"]*)*(?:"|$))`, 'gu'), '$1');
}

/** The records of each block. Bad quoting stops it, since the rows that follow can't be told apart. */
export async function* readRecords(
  blocks: AsyncIterable<Buffer>,
  delimiter: string,
  firstLine: number,
): AsyncGenerator<CsvRecord[]> {
  let [rest, line] = ['', 1];
  for await (const block of blocks) {
    if (!isUtf8(block)) throw notUtf8(block, line + rest.split('\n').length - 1);
    let text = rest + withLineFeeds(block.toString());
    // What stands above the rows is prose, and its quotes mean nothing.
    for (; line < firstLine && text !== ''; line++) text = text.slice(text.indexOf('\n') + 1);
    const parsed = parseRecords(text, delimiter, line);
    if (parsed.strayQuoteLine !== undefined) {
      throw new Error(
        `line ${parsed.strayQuoteLine}: a quoted cell is not closed, or holds a quote that is not doubled`,
      );
    }
    [rest, line] = [parsed.rest, parsed.restLine];
    if (rest.length > LIMITS.lineBytes) break;
    yield parsed.records;
  }
  if (rest !== '') throw new Error(`line ${line}: a quoted cell is never closed`);
}

function notUtf8(block: Buffer, firstLine: number): Error {
  const lines = block.toString('latin1').split('\n');
  const index = lines.findIndex((line) => !isUtf8(Buffer.from(line, 'latin1')));
  return new Error(`line ${firstLine + index} is not valid UTF-8; mend it, or give --encoding`);
}
