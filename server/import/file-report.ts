import { counted } from '../cli/terminal-text.js';
import { IMPORT_LIMITS } from './limits.js';
import type { ProgressBar } from './progress-bar.js';

export interface Counts {
  /** Those that merged are among them. */
  stored: number;
  merged: number;
  rejected: number;
}

/** Tells the user about one file: choices and totals on standard output, faults on standard error. */
export class FileReport {
  readonly counts: Counts = { stored: 0, merged: 0, rejected: 0 };
  /** The first line of the request that has yet to be answered. */
  unansweredLine: number | undefined;
  private shownRejections = 0;
  /** By what happened to them. */
  private readonly oddRows = new Map<string, { count: number; firstLine: number }>();
  private readonly notes = new Set<string>();

  constructor(
    readonly name: string,
    readonly progress: ProgressBar,
  ) {}

  /** A file that is read twice may give the same note twice. */
  readonly note = (message: string): void => {
    if (!this.notes.has(message)) this.progress.print('stdout', `${this.name}: ${message}`);
    this.notes.add(message);
  };

  /** Counts rows that were dealt with in some way that the user should know of. */
  tally(what: string, line: number): void {
    const known = this.oddRows.get(what);
    if (known) known.count++;
    else this.oddRows.set(what, { count: 1, firstLine: line });
  }

  reject(line: number, error: string): void {
    this.counts.rejected++;
    if (this.shownRejections === IMPORT_LIMITS.shownRejections) return;
    this.shownRejections++;
    this.progress.print('stderr', `${this.name}, line ${line}: ${error}`);
  }

  sendingFrom(line: number): void {
    this.unansweredLine = line;
  }

  add({ stored, merged, rejected }: Counts): void {
    this.unansweredLine = undefined;
    this.counts.stored += stored;
    this.counts.merged += merged;
    this.counts.rejected += rejected;
    this.progress.showRows(this.counts.stored);
  }

  finish(): void {
    this.progress.end();
    for (const [what, { count, firstLine }] of this.oddRows) {
      const place = `${count === 1 ? 'on' : 'first on'} line ${firstLine}`;
      this.note(`${what}: ${count.toLocaleString('en-US')}, ${place}`);
    }
    const unshown = this.counts.rejected - this.shownRejections;
    if (unshown > 0)
      this.progress.print('stderr', `${this.name}: and ${counted(unshown, 'more rejected row')}`);
  }
}

export function describeCounts({ stored, merged, rejected }: Counts): string {
  const mergedText = `${merged.toLocaleString('en-US')} merged with a row of the same tags and time`;
  return [
    `${counted(stored, 'row')} stored`,
    ...(merged > 0 ? [`of which ${mergedText}`] : []),
    `${rejected.toLocaleString('en-US')} rejected`,
  ].join(', ');
}
