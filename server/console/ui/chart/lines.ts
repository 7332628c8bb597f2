/** Lines that share their times, which are epoch seconds in rising order. */
export interface Lines {
  readonly times: readonly number[];
  readonly lines: readonly {
    readonly label: string;
    readonly values: readonly (number | null)[];
  }[];
}

export interface Point {
  readonly time: number;
  readonly label: string;
  readonly value: number;
}

export interface Span {
  readonly start: number;
  readonly end: number;
}

/** There are this many colours, and more lines could not be told apart. */
export const MAX_LINES = 12;

/** The lines of the first labels that come. `lineCount` counts them all. */
export function toLines(points: readonly Point[]): Lines & { readonly lineCount: number } {
  const usable = points.filter(
    ({ time, value }) => Number.isFinite(time) && Number.isFinite(value),
  );
  const labels = [...new Set(usable.map(({ label }) => label))];
  const times = [...new Set(usable.map(({ time }) => time))].sort((a, b) => a - b);
  const places = new Map(times.map((time, i) => [time, i]));
  const byLabel = new Map(
    labels.slice(0, MAX_LINES).map((label) => [label, times.map((): number | null => null)]),
  );
  for (const { time, label, value } of usable) {
    const values = byLabel.get(label);
    if (values !== undefined) values[places.get(time) ?? 0] = value;
  }
  const lines = [...byLabel].map(([label, values]) => ({ label, values }));
  lines.sort((a, b) => a.label.localeCompare(b.label, 'en', { numeric: true }));
  return { times, lines, lineCount: labels.length };
}
