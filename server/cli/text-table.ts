import stringWidth from 'string-width';
import { printable } from './terminal-text.js';

export interface TextColumn {
  readonly name: string;
  readonly alignsRight: boolean;
}

/** Measuring is slow, and plain ASCII needs none. */
function widthOf(text: string): number {
  return /^[ -~]*$/.test(text) ? text.length : stringWidth(text);
}

/** The lines of a table in the manner of psql's. NULL is an empty cell. */
export function tableLines(
  columns: readonly TextColumn[],
  rows: readonly (readonly (string | null)[])[],
): string[] {
  const texts = [columns.map(({ name }) => name), ...rows].map((row) =>
    row.map((cell) => printable(cell ?? '')),
  );
  const widths = columns.map((_, i) =>
    texts.reduce((most, row) => Math.max(most, widthOf(row[i])), 0),
  );
  const [header, ...body] = texts.map((row) => {
    const cells = row.map((text, i) => {
      const padding = ' '.repeat(widths[i] - widthOf(text));
      return columns[i].alignsRight ? padding + text : text + padding;
    });
    return ` ${cells.join(' | ')}`.trimEnd();
  });
  return [header, widths.map((width) => '-'.repeat(width + 2)).join('+'), ...body];
}
