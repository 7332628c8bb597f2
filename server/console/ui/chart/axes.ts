import type uPlot from 'uplot';
import { formatBytes } from '../format.js';
import { themeColor } from '../theme.js';

const DAY_SECONDS = 86_400;
const POWERS_OF_TWO = Array.from({ length: 50 }, (_, power) => 2 ** power);

function timeLabels(ticks: readonly number[], stepSeconds: number): string[] {
  const end = stepSeconds < 1 ? 23 : stepSeconds < 60 ? 19 : 16;
  const texts = ticks.map((tick) => new Date(tick * 1000).toISOString());
  return texts.map((text, i) => {
    const date = text.slice(0, 10);
    if (stepSeconds >= DAY_SECONDS) return date;
    return text.slice(11, end) + (texts[i - 1]?.startsWith(date) ? '' : `\n${date}`);
  });
}

/** Ticks that a short format would give the same label get more digits. */
function valueLabels(ticks: readonly number[], format: (value: number) => string): string[] {
  const labels = ticks.map(format);
  return new Set(labels).size === labels.length
    ? labels
    : ticks.map((tick) => String(Number(tick.toPrecision(12))));
}

export function axesOf(format: (value: number) => string): uPlot.Axis[] {
  const common = {
    stroke: themeColor('muted'),
    font: `11px ${themeColor('sans')}`,
    grid: { stroke: themeColor('grid'), width: 1 },
    ticks: { show: false },
  };
  return [
    {
      ...common,
      space: 90,
      size: 40,
      values: (_plot, ticks, _axis, _space, step) => timeLabels(ticks, step),
    },
    {
      ...common,
      ...(format === formatBytes && { incrs: POWERS_OF_TWO }),
      values: (_plot, ticks) => valueLabels(ticks, format),
      size: (_plot, labels: string[] | null) =>
        16 + 7 * Math.max(3, ...(labels ?? []).map(({ length }) => length)),
    },
  ];
}
