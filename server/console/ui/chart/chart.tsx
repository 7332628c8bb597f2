import type { VNode } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import uPlot from 'uplot';
import { formatShort, formatTime, formatValue, NOTHING } from '../format.js';
import { useSignal } from '../signal.js';
import { theme, themeColor } from '../theme.js';
import { axesOf } from './axes.js';
import type { Lines, Span } from './lines.js';
import { drawMarks, type Mark } from './marks.js';

interface ChartProps {
  readonly label: string;
  readonly data: Lines;
  readonly height: number;
  /** Without one, that of the data. */
  readonly span?: Span;
  readonly marks?: readonly Mark[];
  readonly format?: (value: number) => string;
  readonly fromZero?: boolean;
  /** Without it, a drag zooms into the data at hand, and a double click out. */
  readonly onZoom?: (span: Span) => void;
}

/** With fewer points than this, each gets a dot. */
const FEW_POINTS = 40;

function optionsOf(
  current: () => ChartProps,
  onCursor: (index: number | null) => void,
): Omit<uPlot.Options, 'width'> {
  const { data, height, format = formatShort, fromZero, onZoom } = current();
  const zoom = (plot: uPlot): void => {
    const { left, width } = plot.select;
    if (onZoom === undefined || width < 4) return;
    plot.setSelect({ left: 0, top: 0, width: 0, height: 0 }, false);
    current().onZoom?.({ start: plot.posToVal(left, 'x'), end: plot.posToVal(left + width, 'x') });
  };
  const series = data.lines.map((_line, i): uPlot.Series => {
    const stroke = themeColor(`line-${i}`);
    const show = (plot: uPlot): boolean => plot.data[0].length < FEW_POINTS && !fromZero;
    const fill = data.lines.length === 1 ? `${stroke}1a` : undefined;
    return { stroke, fill, width: 1.5, spanGaps: true, points: { show, size: 5, fill: stroke } };
  });
  return {
    height,
    series: [{}, ...series],
    axes: axesOf(format),
    padding: [12, 16, 0, 0],
    legend: { show: false },
    tzDate: (seconds) => uPlot.tzDate(new Date(seconds * 1000), 'Etc/UTC'),
    cursor: { y: false, drag: { x: true, setScale: onZoom === undefined } },
    scales: fromZero ? { y: { range: (_plot, _min, max) => [0, (max || 1) * 1.15] } } : {},
    hooks: {
      draw: [(plot) => drawMarks(plot, current().marks ?? [])],
      setCursor: [(plot) => onCursor(plot.cursor.idx ?? null)],
      setSelect: [zoom],
    },
  };
}

export function Chart(props: ChartProps): VNode {
  const { label, data, height, span, marks, format = formatValue } = props;
  const host = useRef<HTMLDivElement>(null);
  const plot = useRef<uPlot | null>(null);
  const latest = useRef(props);
  latest.current = props;
  const [cursor, setCursor] = useState<number | null>(null);
  const [hidden, setHidden] = useState<readonly string[]>([]);
  const shape = [useSignal(theme), data.lines.length, height];

  useLayoutEffect(() => {
    const element = host.current as HTMLDivElement;
    const options = { ...optionsOf(() => latest.current, setCursor), width: element.clientWidth };
    const made = (plot.current = new uPlot(options, undefined, element));
    const observer = new ResizeObserver(() => made.setSize({ width: element.clientWidth, height }));
    observer.observe(element);
    return () => {
      observer.disconnect();
      made.destroy();
    };
  }, shape);

  useLayoutEffect(() => {
    const made = plot.current as uPlot;
    data.lines.forEach((line, i) => made.setSeries(i + 1, { show: !hidden.includes(line.label) }));
    made.setData([data.times, ...data.lines.map(({ values }) => values)] as uPlot.AlignedData);
    if (span) made.setScale('x', { min: span.start, max: span.end });
  }, [...shape, data, span?.start, span?.end, marks, hidden]);

  const toggle = (name: string): void =>
    setHidden(hidden.includes(name) ? hidden.filter((each) => each !== name) : [...hidden, name]);
  return (
    <figure class="chart">
      <div ref={host} role="img" aria-label={label} style={{ height: `${height}px` }} />
      <figcaption>
        {data.lines.map(({ label: name, values }, i) => {
          const value = cursor === null ? values.findLast((each) => each !== null) : values[cursor];
          return (
            <button
              key={name}
              class="quiet"
              aria-pressed={!hidden.includes(name)}
              onClick={() => toggle(name)}
            >
              <i style={{ background: `var(--line-${i})` }} />
              <span>{name}</span>
              <b>{typeof value === 'number' ? format(value) : NOTHING}</b>
            </button>
          );
        })}
        <span class="muted">
          {cursor === null ? 'latest' : `${formatTime(data.times[cursor])} UTC`}
        </span>
      </figcaption>
    </figure>
  );
}
