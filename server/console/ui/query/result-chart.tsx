import type { VNode } from 'preact';
import { useMemo } from 'preact/hooks';
import { type Answer, type Column, isNumeric, isTime } from '../api/statements.js';
import { Chart } from '../chart/chart.js';
import { MAX_LINES, type Point, toLines } from '../chart/lines.js';
import { parseTime, plural } from '../format.js';
import { Empty } from '../parts/states.js';

/** The first time column is the axis, each number column a line, and the others split the lines. */
function pointsOf({ columns, rows }: Answer): Point[] {
  const where = (test: (column: Column) => boolean): number[] =>
    columns.flatMap((column, i) => (test(column) ? [i] : []));
  const [[time], numbers] = [where(isTime), where(isNumeric)];
  const others = where((column) => !isTime(column) && !isNumeric(column));
  if (time === undefined) return [];
  return rows.flatMap((row) => {
    const key = others.map((i) => row[i] ?? 'NULL');
    const seconds = parseTime(row[time]);
    return numbers.map((i) => ({
      time: seconds,
      label: (numbers.length > 1 || key.length === 0 ? [...key, columns[i].name] : key).join(' · '),
      value: Number(row[i] ?? NaN),
    }));
  });
}

/** The editor above it, and its legend below. */
const AROUND_CHART_PX = 480;

export function ResultChart({ answer }: { answer: Answer }): VNode {
  const data = useMemo(() => toLines(pointsOf(answer)), [answer]);
  if (data.lineCount === 0)
    return (
      <Empty icon="explore" title="Nothing to plot">
        A chart needs rows with a time and a number. Text columns split it into lines.
      </Empty>
    );
  return (
    <>
      <Chart
        label="The result"
        data={data}
        height={Math.max(200, Math.min(400, innerHeight - AROUND_CHART_PX))}
      />
      <div class="card-foot">
        Drag to zoom in, and double-click to zoom out.
        {data.lineCount > MAX_LINES &&
          ` The first ${MAX_LINES} of ${plural(data.lineCount, 'line')} are shown.`}
      </div>
    </>
  );
}
