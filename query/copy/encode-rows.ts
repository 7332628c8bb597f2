import type { Value, ValueContext } from '../../catalog/types/sql-type.js';
import type { Rows } from '../engine.js';
import { BINARY_SIGNATURE, type CopyFormat } from './copy-format.js';

const ESCAPES: Readonly<Record<string, string | undefined>> = {
  '\b': 'b',
  '\f': 'f',
  '\n': 'n',
  '\r': 'r',
  '\t': 't',
  '\v': 'v',
};

/** The parts of COPY TO's output. Each is sent as a message of its own, as clients expect. */
export interface RowEncoder {
  readonly header: Buffer | null;
  row(values: readonly Value[]): Buffer;
  readonly trailer: Buffer | null;
}

export function rowEncoder(
  columns: Rows['columns'],
  format: CopyFormat,
  context: ValueContext,
): RowEncoder {
  if (format.kind === 'binary') {
    const int = (value: number, sizeBytes: number): Buffer => {
      const bytes = Buffer.alloc(sizeBytes);
      bytes.writeIntBE(value, 0, sizeBytes);
      return bytes;
    };
    const cell = (value: Value, i: number): Buffer[] => {
      const bytes = value === null ? null : columns[i].type.send(value);
      return bytes === null ? [int(-1, 4)] : [int(bytes.length, 4), bytes];
    };
    // The header goes with the first row, or with the trailer, as PostgreSQL sends it.
    const lead = [BINARY_SIGNATURE, Buffer.alloc(8)];
    return {
      header: null,
      row: (values) =>
        Buffer.concat([...lead.splice(0), int(values.length, 2), ...values.flatMap(cell)]),
      get trailer() {
        return Buffer.concat([...lead, int(-1, 2)]);
      },
    };
  }

  const quote = format.kind === 'csv' ? csvQuoter(format, columns.length) : textEscaper(format);
  const line = (cells: readonly string[]): Buffer =>
    Buffer.from(`${cells.join(format.delimiter)}\n`);
  return {
    header: format.header === 'none' ? null : line(columns.map(({ name }) => quote(name, false))),
    row: (values) =>
      line(
        values.map((value, i) =>
          value === null
            ? format.nullText
            : quote(columns[i].type.format(value, context), format.forceQuote[i]),
        ),
      ),
    trailer: null,
  };
}

type Quoter = (text: string, always: boolean) => string;

function anyOf(characters: string): RegExp {
  return new RegExp(
    `[${characters.replace(/[^\w]/g, (each) => `\\x${each.charCodeAt(0).toString(16).padStart(2, '0')}`)}]`,
    'g',
  );
}

function textEscaper({ delimiter }: CopyFormat): Quoter {
  const special = anyOf(`${Object.keys(ESCAPES).join('')}\\${delimiter}`);
  return (text) => text.replace(special, (found) => `\\${ESCAPES[found] ?? found}`);
}

function csvQuoter(
  { delimiter, quote, escape, nullText }: CopyFormat,
  columnCount: number,
): Quoter {
  const [special, escaped] = [anyOf(`${delimiter}${quote}\r\n`), anyOf(quote + escape)];
  return (text, always) => {
    const needed =
      always ||
      text === nullText ||
      text.search(special) >= 0 ||
      (columnCount === 1 && text === '\\.');
    return needed ? quote + text.replace(escaped, (found) => escape + found) + quote : text;
  };
}
