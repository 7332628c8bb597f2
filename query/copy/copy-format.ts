import { SqlState, SydraError, unsupported } from '../../catalog/errors.js';
import type { CopyOptions } from '../tree/copy.js';

/** How the rows of one COPY are written. The flags go by the position of each column. */
export interface CopyFormat {
  readonly kind: 'text' | 'csv' | 'binary';
  readonly delimiter: string;
  readonly nullText: string;
  readonly quote: string;
  readonly escape: string;
  readonly header: 'none' | 'present' | 'match';
  /** For `TextDecoder`, where the text is not UTF-8. */
  readonly encoding: 'latin1' | 'windows-1252' | null;
  readonly forceQuote: readonly boolean[];
  readonly forceNotNull: readonly boolean[];
  readonly forceNull: readonly boolean[];
}

export const BINARY_SIGNATURE = Buffer.from('PGCOPY\n\xff\r\n\0', 'latin1');

type Direction = 'in' | 'out';

/** Each option, with the formats and the direction that it is limited to. */
const OPTIONS = new Map<string, readonly [formats: RegExp, direction?: Direction]>([
  ['format', [/./]],
  ['freeze', [/./, 'in']],
  ['encoding', [/./]],
  ['delimiter', [/text|csv/]],
  ['null', [/text|csv/]],
  ['header', [/text|csv/]],
  ['quote', [/csv/]],
  ['escape', [/csv/]],
  ['force_quote', [/csv/, 'out']],
  ['force_not_null', [/csv/, 'in']],
  ['force_null', [/csv/, 'in']],
]);

const ENCODINGS = new Map<string, CopyFormat['encoding']>([
  ['utf8', null],
  ['unicode', null],
  ['latin1', 'latin1'],
  ['iso88591', 'latin1'],
  ['win1252', 'windows-1252'],
  ['windows1252', 'windows-1252'],
]);

function invalid(message: string): SydraError {
  return new SydraError(SqlState.invalidParameterValue, message);
}

export function copyFormat(
  options: CopyOptions,
  direction: Direction,
  columnNames: readonly string[],
): CopyFormat {
  const text = (name: string, absent: string): string => String(options.get(name) ?? absent);
  const kind = text('format', 'text');
  if (kind !== 'text' && kind !== 'csv' && kind !== 'binary')
    throw invalid(`COPY format "${kind}" not recognized`);
  for (const name of options.keys()) {
    const [formats, only = direction] = OPTIONS.get(name) ?? [];
    if (formats === undefined)
      throw new SydraError(SqlState.syntaxError, `option "${name}" not recognized`);
    if (!formats.test(kind) || only !== direction)
      throw unsupported(`the option ${name.toUpperCase()} in this format or direction of COPY`);
  }

  const character = (name: string, absent: string): string => {
    const value = text(name, absent);
    if (Buffer.byteLength(value) !== 1)
      throw new SydraError(
        SqlState.featureNotSupported,
        `COPY ${name} must be a single one-byte character`,
      );
    if (/[\r\n]/.test(value)) throw invalid(`COPY ${name} cannot be newline or carriage return`);
    return value;
  };
  const flags = (name: string): boolean[] => {
    const listed = options.get(name) ?? [];
    const stranger =
      typeof listed === 'string' ? undefined : listed.find((each) => !columnNames.includes(each));
    if (stranger !== undefined)
      throw new SydraError(
        SqlState.invalidColumnReference,
        `${name.toUpperCase()} column "${stranger}" not referenced by COPY`,
      );
    return columnNames.map((each) => listed === '*' || listed.includes(each));
  };

  const [delimiter, quote] = [
    character('delimiter', kind === 'csv' ? ',' : '\t'),
    character('quote', '"'),
  ];
  const nullText = text('null', kind === 'csv' ? '' : '\\N');
  if (kind === 'csv' ? delimiter === quote : /[\\.a-z\d]/.test(delimiter))
    throw invalid(`COPY delimiter cannot be "${delimiter}"`);
  if (
    /[\r\n]/.test(nullText) ||
    nullText.includes(delimiter) ||
    (kind === 'csv' && nullText.includes(quote))
  ) {
    throw invalid('COPY null representation cannot hold the delimiter, the quote or a line end');
  }
  const encoding = ENCODINGS.get(text('encoding', 'utf8').toLowerCase().replace(/[-_]/g, ''));
  if (encoding === undefined || (encoding !== null && (direction === 'out' || kind === 'binary'))) {
    throw unsupported(`the encoding ${text('encoding', '')} in this COPY`);
  }
  return {
    kind,
    delimiter,
    nullText,
    quote,
    escape: character('escape', quote),
    header: headerOf(text('header', 'false').toLowerCase(), direction),
    encoding,
    forceQuote: flags('force_quote'),
    forceNotNull: flags('force_not_null'),
    forceNull: flags('force_null'),
  };
}

function headerOf(value: string, direction: Direction): CopyFormat['header'] {
  if (['true', 'on', '1'].includes(value)) return 'present';
  if (['false', 'off', '0'].includes(value)) return 'none';
  if (value === 'match' && direction === 'in') return 'match';
  throw new SydraError(
    SqlState.syntaxError,
    'header requires a Boolean value or, in COPY FROM, "match"',
  );
}
