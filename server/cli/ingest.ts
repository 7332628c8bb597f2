import { messageOf } from '../../catalog/errors.js';
import type { Config } from '../config/schema.js';
import { type Counts, describeCounts, FileReport } from '../import/file-report.js';
import { findInput, STANDARD_INPUT } from '../import/input.js';
import { loadFile, type LoadOptions } from '../import/load-file.js';
import { ProgressBar } from '../import/progress-bar.js';
import { counted, printable } from './terminal-text.js';
import { withDatabase } from './with-database.js';

/** Loads files in turn. A rejected row makes the exit code 1, and a file that can't be read stops all. */
export async function ingest(config: Config, paths: string[], options: LoadOptions): Promise<void> {
  if (paths.length === 0 && process.stdin.isTTY)
    throw new Error('name the files to load, or send them to standard input');
  const inputs = paths.length === 0 ? [STANDARD_INPUT] : await Promise.all(paths.map(findInput));
  const startedMs = performance.now();
  const total: Counts = { stored: 0, merged: 0, rejected: 0 };

  const place = await withDatabase(config, 'may be new', async (client, place) => {
    for (const [i, input] of inputs.entries()) {
      const report = new FileReport(input.name, new ProgressBar());
      try {
        await loadFile(input, client, options, report).finally(() => report.finish());
      } catch (cause) {
        // A pipe that is still open would keep the process alive.
        if (input === STANDARD_INPUT) process.stdin.destroy();
        const message = printable(`${input.name}: ${messageOf(cause)}`);
        throw new Error(`${message}\n${describeStop(report, inputs.length - i - 1)}`, { cause });
      }
      if (inputs.length > 1) report.note(describeCounts(report.counts));
      for (const key of ['stored', 'merged', 'rejected'] as const) total[key] += report.counts[key];
    }
    return place;
  });
  const seconds = ((performance.now() - startedMs) / 1000).toFixed(1);
  console.log(`${describeCounts(total)}, in ${seconds} s (database ${options.db}, ${place})`);
  if (total.rejected > 0) process.exitCode = 1;
}

function describeStop({ counts, unansweredLine }: FileReport, filesLeft: number): string {
  const stored = counts.stored === 0 ? 'No row' : counted(counts.stored, 'row');
  const before = unansweredLine === undefined ? '' : ` before line ${unansweredLine}`;
  const left = filesLeft === 0 ? '' : `, and ${counted(filesLeft, 'later file')} not read`;
  return `${stored} of it stored${before}${left}.`;
}
