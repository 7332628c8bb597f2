import type { ValueContext } from '../../../catalog/types/sql-type.js';
import { valueAt } from '../../../catalog/vector.js';
import type { ResultColumn } from '../../../query/engine.js';
import type { Clock } from '../json/times.js';
import { objectEncoder, type RowEncoder } from '../json/values.js';

/** How the rows of one statement are written. */
export interface ResultWriter {
  readonly head: string;
  readonly row: RowEncoder;
  readonly separator: string;
  /** Given the members that follow the rows in JSON. */
  end(members: object): string;
}

type Format = (
  columns: readonly ResultColumn[],
  context: ValueContext,
  clock: Clock,
) => ResultWriter;

function endJson(members: object): string {
  return `],${JSON.stringify(members).slice(1)}`;
}

/** PostgreSQL's text of each value in a row. */
function textCells(
  columns: readonly ResultColumn[],
  context: ValueContext,
): (...place: Parameters<RowEncoder>) => (string | null)[] {
  return (batch, row) =>
    columns.map(({ type }, i) => {
      const value = valueAt(batch.columns[i], row);
      return value === null ? null : type.format(value, context);
    });
}

/** NULL is an empty cell. Text that a spreadsheet would run as a formula gets a `'` before it. */
function csvCell(cell: string | null, isText: boolean): string {
  if (cell === null) return '';
  const text = isText && /^[=+\-@\t\r]/.test(cell) ? `'${cell}` : cell;
  return /^$|[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

export const RESULT_FORMATS = {
  json: (columns, context, clock) => ({
    head: '{"result":[',
    row: objectEncoder(columns, context, clock),
    separator: ',',
    end: endJson,
  }),
  text(columns, context) {
    const described = columns.map(({ name, type }) => ({ name, type: type.displayName }));
    const cells = textCells(columns, context);
    return {
      head: `{"columns":${JSON.stringify(described)},"rows":[`,
      row: (batch, row) => JSON.stringify(cells(batch, row)),
      separator: ',',
      end: endJson,
    };
  },
  csv(columns, context) {
    const cells = textCells(columns, context);
    const isText = columns.map(({ type }) => type.category === 'S');
    const names = columns.map(({ name }) => csvCell(name, true));
    return {
      head: names.length === 0 ? '' : `${names.join(',')}\n`,
      row: (batch, row) =>
        `${cells(batch, row)
          .map((cell, i) => csvCell(cell, isText[i]))
          .join(',')}\n`,
      separator: '',
      end: () => '',
    };
  },
} satisfies Record<string, Format>;
