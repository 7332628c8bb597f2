import { readServer, type ServerState } from '../api/resources.js';
import type { Lines } from '../chart/lines.js';

const KEPT_SECONDS = 600;

/** The server keeps only totals, so rates come from what this tab has seen. */
let samples: readonly ServerState[] = [];

export async function takeSample(signal: AbortSignal): Promise<readonly ServerState[]> {
  const next = await readServer(signal);
  const isSameRun = ({ figures }: ServerState): boolean =>
    figures.process_start_time_seconds === next.figures.process_start_time_seconds;
  samples = [
    ...samples.filter((each) => isSameRun(each) && each.time > next.time - KEPT_SECONDS),
    next,
  ];
  return samples;
}

/** A counter gives its rise for each second. */
export function valuesOf(all: readonly ServerState[], figure: string): (number | null)[] {
  return all.map(({ time, figures }, i) => {
    if (!/_(total|count)$/.test(figure)) return figures[figure];
    return i === 0
      ? null
      : (figures[figure] - all[i - 1].figures[figure]) / (time - all[i - 1].time);
  });
}

export function linesOf(
  all: readonly ServerState[],
  figures: Readonly<Record<string, string>>,
): Lines {
  return {
    times: all.map(({ time }) => time),
    lines: Object.entries(figures).map(([label, figure]) => ({
      label,
      values: valuesOf(all, figure),
    })),
  };
}
