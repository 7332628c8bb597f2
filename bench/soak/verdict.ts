/** Whether memory stayed flat and files few, from what was sampled along the way. */
import { table } from '../report-parts.js';

const MIB = 2 ** 20;
/** The nine tables have a series file each, and a few segments in each of their partitions. */
const MAX_FILES = 150;
/** Garbage collection alone moves a median about this much. */
const MAX_GROWTH = 1.15;
/** Less than two rounds of the scheduler is mostly warming up. */
const MIN_JUDGED_MS = 120_000;

export interface Sample {
  readonly atMs: number;
  readonly residentBytes: number;
  readonly fileCount: number;
  readonly dataBytes: number;
}

function median(values: readonly number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1];
}

function partsOf(samples: readonly Sample[], count: number): Sample[][] {
  const edge = (part: number): number => Math.round((part * samples.length) / count);
  const parts = Array.from({ length: count }, (_, part) =>
    samples.slice(edge(part), edge(part + 1)),
  );
  return parts.filter((part) => part.length > 0);
}

const residentMibOf = (samples: readonly Sample[]): number =>
  Math.round(median(samples.map(({ residentBytes }) => residentBytes)) / MIB);

/** `steady` are the samples of the one long life at the end, in which a leak would show. */
export function judge(
  all: readonly Sample[],
  steady: readonly Sample[],
): { lines: string[]; failures: string[] } {
  const lines = table(
    ['Until', 'Median resident', 'Most files', 'Most on disk'],
    partsOf(all, 10).map((part) => [
      `${Math.round(part[part.length - 1].atMs / 1000)} s`,
      `${residentMibOf(part)} MiB`,
      String(Math.max(...part.map(({ fileCount }) => fileCount))),
      `${(Math.max(...part.map(({ dataBytes }) => dataBytes)) / MIB).toFixed(1)} MiB`,
    ]),
  );
  const failures: string[] = [];
  const mostFiles = Math.max(...all.map(({ fileCount }) => fileCount));
  lines.push('', `Files: at most ${mostFiles}, against a bound of ${MAX_FILES}.`);
  if (mostFiles > MAX_FILES) failures.push('there were too many files');

  const steadyMs = (steady.at(-1)?.atMs ?? 0) - (steady.at(0)?.atMs ?? 0);
  const lived = `the last ${Math.round(steadyMs / 1000)} s without a kill`;
  if (steadyMs < MIN_JUDGED_MS)
    return { lines: [...lines, `Memory: not judged, on only ${lived}.`], failures };
  const [, second, , last] = partsOf(steady, 4).map(residentMibOf);
  lines.push(
    `Memory: ${second} MiB in the second quarter of ${lived}, and ${last} MiB in the fourth.`,
  );
  if (last > second * MAX_GROWTH) failures.push('memory grew');
  return { lines, failures };
}
