import { IMPORT_LIMITS } from '../limits.js';
import type { CellType, DecimalMark } from './choices.js';
import { isTimeOfDay, readWrittenTime } from './dates.js';
import {
  fitsBigint,
  isBoolean,
  isNumber,
  isWhole,
  meansMissing,
  readNumber,
  withoutSymbol,
} from './numbers.js';

/** With this share of numbers, a column's other cells are taken for mistakes. */
const NUMERIC_SHARE = 0.75;
const MAX_TAG_LENGTH = 128;
/** Too few rows for repeats to tell anything. */
const FEW_ROWS = 50;
const MANY_NUMBERS = 2000;
const PROSE_NAME = /note|comment|message|msg|descr|remark|text|detail|reason|bemerk|komment/i;
const IDENTIFIER_NAME =
  /(?:^|[^a-zA-Z])(?:id|ID|Id)$|[a-z]I[dD]$|^(?:[sS]ensor|[sS]tation|[dD]evice|[hH]ost|[cC]hannel|[sS]ite|[mM]eter|[nN]ode|[rR]oom)$/;

/** What all the cells of one column have in common. */
export class ColumnSurvey {
  /** Cells that are not empty. */
  filled = 0;
  /** Cells that are a number with only this mark. */
  readonly evidence: Record<DecimalMark, number> = { point: 0, comma: 0 };
  /** The first cell that is another number with each mark, as `1,234` is. */
  doubtful: { readonly cell: string; readonly line: number } | undefined;
  private missing = 0;
  private numbers = 0;
  private booleans = 0;
  private hasCodes = false;
  private hasLongIntegers = false;
  private hasNonZero = false;
  private readonly hasFractions: Record<DecimalMark, boolean> = { point: false, comma: false };
  /** `null` once there are too many, or one is too long, for a tag. */
  private values: Set<string> | null = new Set();

  private readonly isIdentifier: boolean;

  constructor(
    readonly name: string,
    private readonly isSaidNumeric: boolean,
  ) {
    this.isIdentifier = IDENTIFIER_NAME.test(name);
  }

  add(cell: string, line: number): void {
    if (cell === '') return;
    this.filled++;
    // A column of measurements will be no tag, and has a great many values.
    if (this.numbers > MANY_NUMBERS && this.numbers === this.filled - 1 && !this.isIdentifier)
      this.values = null;
    this.addValue(cell);
    const { point, comma } = readNumber(this.isSaidNumeric ? withoutSymbol(cell) : cell);
    const number = point ?? comma;
    if (number === undefined) {
      if (meansMissing(cell)) this.missing++;
      else if (isBoolean(cell)) this.booleans++;
      else this.hasCodes ||= /^0\d+$/.test(cell);
      return;
    }
    this.numbers++;
    this.hasNonZero ||= number !== '0';
    this.hasLongIntegers ||= number.length > 18 && isWhole(number) && !fitsBigint(number);
    this.hasFractions.point ||= !isWhole(number);
    this.hasFractions.comma ||= !isWhole(comma ?? number);
    if (point === undefined) this.evidence.comma++;
    else if (comma === undefined) this.evidence.point++;
    else if (point !== comma) this.doubtful ??= { cell, line };
  }

  get isNumeric(): boolean {
    const isMostly =
      this.numbers > 0 && this.numbers >= NUMERIC_SHARE * (this.filled - this.missing);
    // No type of number keeps a leading zero, or all the digits of a longer integer.
    return isMostly && !this.hasCodes && !(this.hasLongIntegers && !this.hasFractions.point);
  }

  get valueCount(): number {
    return this.values?.size ?? Infinity;
  }

  /** `undefined` for a column with no value. Zeros say nothing of what a later file will hold. */
  type(mark: DecimalMark): CellType | undefined {
    if (this.filled === this.missing) return undefined;
    if (this.isNumeric) return this.hasNonZero && !this.hasFractions[mark] ? 'bigint' : 'double';
    return this.booleans === this.filled - this.missing ? 'boolean' : 'text';
  }

  /** Whether it looks like what tells series apart: short names, or identifiers, that come again. */
  looksLikeTag(type: CellType): boolean {
    if (this.values === null || PROSE_NAME.test(this.name)) return false;
    const repeats = 2 * this.values.size <= this.filled;
    if (type === 'bigint' && this.isIdentifier)
      return repeats || (this.filled <= FEW_ROWS && this.name.toLowerCase() !== 'id');
    if (type !== 'text') return false;
    const some = [...this.values].slice(0, FEW_ROWS);
    const isAmount = (value: string): boolean => !isNumber(value) && isNumber(withoutSymbol(value));
    if (some.every((value) => readWrittenTime(value) || isTimeOfDay(value) || isAmount(value)))
      return false;
    return (
      repeats || (this.filled <= FEW_ROWS && some.every((value) => value.split(/\s+/).length <= 4))
    );
  }

  private addValue(cell: string): void {
    const { values } = this;
    if (values === null || values.has(cell)) return;
    if (values.size === IMPORT_LIMITS.tagValues || cell.length > MAX_TAG_LENGTH) this.values = null;
    // A cell is a slice of its block, all of which it would keep in memory.
    else values.add(Buffer.from(cell).toString());
  }
}
