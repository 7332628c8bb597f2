import { plainReaderFor } from '../../catalog/types/plain-values.js';
import type { Value } from '../../catalog/types/sql-type.js';
import { vectorOf } from '../execute/vectors.js';
import { type CellDecoder, type CellParser, DECLINED } from './cell-parser.js';
import { NumberDecoder } from './number-decoder.js';
import { LINE_FEED } from './row-scanner.js';
import { KnownRuns, RunDecoder } from './run-decoder.js';

const MAX_KEPT_BYTES = 4 * 1024 * 1024;

/** What a connection keeps of its last COPY, since a loader sends the same tags in one after another. */
export class CopyMemory {
  private key = '';
  private runs: KnownRuns | null = null;

  runsFor(key: string): KnownRuns {
    if (key !== this.key) [this.key, this.runs] = [key, null];
    return (this.runs ??= new KnownRuns());
  }

  trim(): void {
    if ((this.runs?.sizeBytes ?? 0) > MAX_KEPT_BYTES) this.runs = null;
  }
}

/** Decoders that between them cover a row's cells, in order. */
export function cellDecoders(parser: CellParser, memory: CopyMemory): CellDecoder[] {
  const { columns, format, types, context } = parser;
  const endOf = (cell: number): number =>
    cell === columns.length - 1 ? LINE_FEED : format.delimiter.charCodeAt(0);
  const isTextTag = (cell: number): boolean =>
    columns.at(cell)?.role === 'tag' && types[cell].category === 'S';
  const layout = JSON.stringify([format, columns]);
  const decoders: CellDecoder[] = [];
  for (let cell = 0; cell < columns.length; cell++) {
    const first = cell;
    const reader =
      columns[cell].typeModifier === undefined ? plainReaderFor(types[cell], context) : undefined;
    if (format.kind === 'binary') decoders.push(binaryDecoder(parser, cell));
    else if (reader !== undefined)
      decoders.push(new NumberDecoder(parser, cell, endOf(cell), reader));
    else {
      while (isTextTag(cell) && isTextTag(cell + 1)) cell++;
      const known = isTextTag(first) ? memory.runsFor(`${first} ${layout}`) : new KnownRuns();
      decoders.push(new RunDecoder(parser, first, cell, endOf(cell), known));
    }
  }
  return decoders;
}

function binaryDecoder(parser: CellParser, cell: number): CellDecoder {
  const values: Value[] = [];
  return {
    readPlain: () => DECLINED,
    add: (bytes) => void values.push(parser.parse(bytes, cell)),
    finish: () => [vectorOf(values.splice(0))],
  };
}
