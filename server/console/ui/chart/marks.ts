import type uPlot from 'uplot';
import { themeColor } from '../theme.js';
import type { Span } from './lines.js';

export interface Mark extends Span {
  readonly title: string;
}

const MAX_TITLE_LENGTH = 24;

/** Draws annotations: a dashed line at the start, a band up to the end, and the title. */
export function drawMarks(plot: uPlot, marks: readonly Mark[]): void {
  const { ctx, bbox } = plot;
  const ratio = devicePixelRatio;
  ctx.save();
  ctx.beginPath();
  ctx.rect(bbox.left, bbox.top, bbox.width, bbox.height);
  ctx.clip();
  ctx.strokeStyle = ctx.fillStyle = themeColor('mark');
  ctx.font = `600 ${11 * ratio}px ${themeColor('sans')}`;
  [ctx.textAlign, ctx.textBaseline, ctx.lineWidth] = ['left', 'top', ratio];
  ctx.setLineDash([4 * ratio, 3 * ratio]);
  let freeFrom = 0;
  for (const { start, end, title } of marks) {
    const [left, right] = [start, end].map((time) => plot.valToPos(time, 'x', true));
    ctx.globalAlpha = 0.1;
    ctx.fillRect(left, bbox.top, right - left, bbox.height);
    ctx.globalAlpha = 1;
    ctx.beginPath();
    ctx.moveTo(left, bbox.top);
    ctx.lineTo(left, bbox.top + bbox.height);
    ctx.stroke();

    const text = title.length > MAX_TITLE_LENGTH ? `${title.slice(0, MAX_TITLE_LENGTH)}…` : title;
    const width = ctx.measureText(text).width + 5 * ratio;
    const wanted = Math.max(left, bbox.left) + 5 * ratio;
    const x = wanted + width > bbox.left + bbox.width ? left - width : wanted;
    if (x < freeFrom) continue;
    ctx.fillText(text, x, bbox.top + 3 * ratio);
    freeFrom = x + width;
  }
  ctx.restore();
}
