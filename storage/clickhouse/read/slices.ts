const ID_SPACE = 2 ** 63;
const FIRST_ROWS = 50_000;
const MOST_ROWS = 4_000_000;
const GROWTH = 16;

/**
 * Cuts a scan of all series into growing ranges of their ids, which are evenly spread. ClickHouse
 * sorts each range by itself, so a reader that stops early, as LIMIT does, spares it the rest.
 */
export class Slices {
  private start = 0;
  private width: number;
  private wantedRows = FIRST_ROWS;

  constructor(estimatedRows: number) {
    this.width = ID_SPACE * Math.min(FIRST_ROWS / estimatedRows, 1);
  }

  /** The conditions of the range at hand; `undefined` after the last. */
  get conditions(): string[] | undefined {
    const { start, end } = this;
    if (start >= ID_SPACE) return undefined;
    return [
      ...(start > 0 ? [`series >= ${BigInt(start)}`] : []),
      ...(end < ID_SPACE ? [`series < ${BigInt(end)}`] : []),
    ];
  }

  advance(rowsRead: number): void {
    this.start = this.end;
    this.wantedRows = Math.min(this.wantedRows * GROWTH, MOST_ROWS);
    this.width *= Math.max(Math.min(this.wantedRows / rowsRead, GROWTH), 1);
  }

  private get end(): number {
    return Math.ceil(this.start + this.width);
  }
}
