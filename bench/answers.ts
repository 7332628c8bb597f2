/** Checks that the servers give the same answers. */
import type { Query } from './queries.js';
import { COLUMNS } from './workload.js';

/** Times are epoch milliseconds. */
export type Cell = number | string | null;
export type Row = Cell[];

/** Servers round an average or a rate differently, and VictoriaMetrics keeps 12 digits of a double. */
const TOLERANCE = 1e-9;

const HOSTNAME = COLUMNS.indexOf('hostname');

function byColumn(column: number): (a: Row, b: Row) => number {
  return (a, b) => {
    const [left, right] = [a[column] ?? '', b[column] ?? ''];
    return left < right ? -1 : Number(left > right);
  };
}

function byTimeThen(column: number): (a: Row, b: Row) => number {
  const [byTime, byOther] = [byColumn(0), byColumn(column)];
  return (a, b) => byTime(a, b) || byOther(a, b);
}

const ORDERS: Record<Query['kind'], (a: Row, b: Row) => number> = {
  'max-by-time': byColumn(0),
  'avg-by-host': byTimeThen(1),
  'high-cpu': byTimeThen(HOSTNAME),
  rate: byTimeThen(1),
  'gap-fill': byTimeThen(1),
  'as-of': byTimeThen(1),
  general: byColumn(0),
  lookup: byColumn(0),
  lastpoint: byColumn(HOSTNAME),
  'last-minutes': (a, b) => Number(b[0]) - Number(a[0]),
};

/** Puts rows that were asked for in no order into the order in which answers are compared. */
export function sortRows(query: Query, rows: Row[]): Row[] {
  return rows.sort(ORDERS[query.kind]);
}

/**
 * Rows kept in typed arrays. Millions of cells left on the JavaScript heap would lengthen the
 * client's garbage collections, and so the times of whichever servers come later.
 */
class PackedRows {
  readonly length: number;
  readonly #width: number;
  readonly #numbers: Float64Array;
  /** Marks the cells whose number is an index into `#others`. */
  readonly #isOther: Uint8Array;
  readonly #others: (string | null)[];

  constructor(rows: readonly Row[]) {
    this.length = rows.length;
    this.#width = rows.at(0)?.length ?? 0;
    this.#numbers = new Float64Array(this.length * this.#width);
    this.#isOther = new Uint8Array(this.#numbers.length);
    const others = new Map<string | null, number>();
    let at = 0;
    for (const row of rows) {
      for (let column = 0; column < this.#width; column++, at++) {
        const cell = row[column];
        if (typeof cell === 'number') {
          this.#numbers[at] = cell;
          continue;
        }
        const index = others.get(cell) ?? others.size;
        others.set(cell, index);
        this.#numbers[at] = index;
        this.#isOther[at] = 1;
      }
    }
    this.#others = [...others.keys()];
  }

  row(index: number): Row | undefined {
    if (index >= this.length) return undefined;
    const row: Row = [];
    for (let at = index * this.#width; row.length < this.#width; at++) {
      row.push(this.#isOther[at] ? this.#others[this.#numbers[at]] : this.#numbers[at]);
    }
    return row;
  }
}

function rowsAgree(a: Row | undefined, b: Row | undefined, tolerance: number): boolean {
  if (a === undefined || b === undefined || a.length !== b.length) return false;
  return a.every((left, column) => {
    const right = b[column];
    if (typeof left !== 'number' || typeof right !== 'number') return left === right;
    return Math.abs(left - right) <= tolerance * Math.min(Math.max(1, Math.abs(left)), 100);
  });
}

export interface Answer {
  readonly server: string;
  readonly queryName: string;
  readonly run: number;
  readonly query: Query;
  readonly rows: readonly Row[];
}

/** Keeps the first answer to each run, and holds the other servers' answers against it. */
export class AnswerCheck {
  /** One line for each answer that differs, naming its first differing row. */
  readonly disagreements: string[] = [];
  comparedAnswers = 0;
  comparedRows = 0;
  readonly #first = new Map<string, { server: string; rows: PackedRows }>();

  constructor(private readonly valuesMayRound = false) {}

  add({ server, queryName, run, query, rows }: Answer): void {
    const place = `${queryName}, run ${run + 1}`;
    const first = this.#first.get(place);
    if (first === undefined) {
      this.#first.set(place, { server, rows: new PackedRows(rows) });
      return;
    }
    this.comparedAnswers++;
    this.comparedRows += rows.length;
    const tolerance =
      this.valuesMayRound || ['avg-by-host', 'rate', 'general'].includes(query.kind)
        ? TOLERANCE
        : 0;
    const show = (row: Row | undefined): string => (row ? JSON.stringify(row) : 'no such row');
    for (let index = 0; index < Math.max(rows.length, first.rows.length); index++) {
      const [expected, actual] = [first.rows.row(index), rows.at(index)];
      if (rowsAgree(expected, actual, tolerance)) continue;
      this.disagreements.push(
        `${place}, row ${index + 1}: ${first.server} has ${show(expected)}, ` +
          `${server} has ${show(actual)}; the query was ${JSON.stringify(query)}`,
      );
      return;
    }
  }
}
