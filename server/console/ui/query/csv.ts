import { type Answer, type Cell, isNumeric } from '../api/statements.js';

/** NULL is an empty cell. Text that a spreadsheet would run as a formula gets a `'` before it. */
function csvCell(cell: Cell, isNumber: boolean): string {
  if (cell === null) return '';
  const text = !isNumber && /^(\s*[=+\-@]|[\t\r\n])/.test(cell) ? `'${cell}` : cell;
  // Some spreadsheets split at a semicolon or a tab.
  return /^$|[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** Saves the rows at hand, so that a statement that writes is not run again. */
export function downloadCsv({ columns, rows }: Answer): void {
  const numeric = columns.map(isNumeric);
  const head = columns.map(({ name }) => csvCell(name, false));
  const lines = [head, ...rows.map((row) => row.map((cell, i) => csvCell(cell, numeric[i])))];
  const link = document.createElement('a');
  link.href = URL.createObjectURL(
    new Blob(
      lines.map((cells) => `${cells.join(',')}\r\n`),
      { type: 'text/csv' },
    ),
  );
  link.download = 'result.csv';
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}
