import type { Value } from '../../catalog/types/sql-type.js';
import type { Vector } from '../../catalog/vector.js';
import { copyInto } from '../../storage/column.js';
import { RawKeyCache } from '../../storage/raw-key-cache.js';
import { type CellDecoder, type CellParser, DECLINED } from './cell-parser.js';
import { CARRIAGE_RETURN, LINE_FEED } from './row-scanner.js';

/** A longer run of cells is seldom seen twice, and is not worth hashing. */
const MAX_CACHED_BYTES = 1024;
const CACHE_BYTES = 32 * 1024 * 1024;
/** What a value is taken to cost besides its text. */
const VALUE_BYTES = 30;

/** The runs that have been seen: a code for the bytes of each, and a dictionary for each column. */
export class KnownRuns {
  readonly codes = new RawKeyCache<number>(CACHE_BYTES);
  readonly dictionaries: Value[][] = [];
  sizeBytes = 0;
}

/**
 * One column, or a run of tags, which repeat together. The bytes of the run, with the byte that
 * ends it, are the key to its values, and all of its columns share one lane of codes.
 */
export class RunDecoder implements CellDecoder {
  private codes = new Int32Array(1024);
  private readonly delimiter: number;

  constructor(
    private readonly parser: CellParser,
    private readonly first: number,
    private readonly last: number,
    private readonly endByte: number,
    private known: KnownRuns,
  ) {
    this.delimiter = parser.format.delimiter.charCodeAt(0);
  }

  readPlain(bytes: Buffer, view: DataView, start: number, row: number): number {
    const { delimiter } = this;
    const known = this.known.codes;
    let end = known.predictEnd(view, start, bytes.length);
    if (end >= 0) return this.set(row, known.takePredicted(), end);
    const limit = Math.min(bytes.length, start + MAX_CACHED_BYTES);
    end = start;
    for (let left = this.last - this.first; left >= 0 && end < limit; end++) {
      if (bytes[end] === delimiter || bytes[end] === LINE_FEED) left--;
    }
    const code = known.get(view, start, end);
    return code === undefined ? DECLINED : this.set(row, code, end);
  }

  add(bytes: Buffer, view: DataView, row: number): void {
    const { parser, first } = this;
    const { codes: known, dictionaries } = this.known;
    const { starts, ends, lineCount } = parser.scanner;
    const start = starts[first];
    const end = ends[this.last] + (bytes[ends[this.last]] === CARRIAGE_RETURN ? 2 : 1);
    const isKey =
      lineCount === 1 && end - start <= MAX_CACHED_BYTES && bytes[end - 1] === this.endByte;
    let code = isKey ? known.get(view, start, end) : undefined;
    if (code === undefined) {
      const values: Value[] = [];
      for (let cell = first; cell <= this.last; cell++) values.push(parser.parse(bytes, cell));
      code = dictionaries.at(0)?.length ?? 0;
      values.forEach((value, i) => (dictionaries[i] ??= []).push(value));
      this.known.sizeBytes += 2 * (end - start) + VALUE_BYTES * values.length;
      if (isKey) known.set(view, start, end, code);
    }
    this.set(row, code, end);
  }

  finish(rowCount: number): Vector[] {
    const { dictionaries, sizeBytes } = this.known;
    const codes = this.codes.slice(0, rowCount);
    if (sizeBytes > CACHE_BYTES || this.parser.columns[this.first].role !== 'tag')
      this.known = new KnownRuns();
    return dictionaries.map((dictionary) => ({ kind: 'coded', codes, dictionary }));
  }

  private set(row: number, code: number, end: number): number {
    if (row === this.codes.length) this.codes = copyInto(new Int32Array(2 * row), this.codes);
    this.codes[row] = code;
    return end;
  }
}
