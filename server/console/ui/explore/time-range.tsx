import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Span } from '../chart/lines.js';
import { formatTime, parseTime } from '../format.js';
import { Segments } from '../parts/controls.js';
import { Dialog } from '../parts/dialog.js';
import { changeParams, type Params } from '../place.js';

const PRESET_SECONDS = new Map([
  ['5m', 300],
  ['1h', 3600],
  ['6h', 21_600],
  ['24h', 86_400],
  ['7d', 604_800],
  ['30d', 2_592_000],
]);
const OPTIONS = [
  ...[...PRESET_SECONDS.keys()].map((key) => [key, key] as const),
  ['all', 'All'],
  ['custom', 'Custom'],
] as const;
/** A writer's clock may be this far ahead of the browser's. */
const MAX_SKEW_SECONDS = 60;
/** The years 1 to 9999. */
const [EARLIEST, LATEST] = [-62_135_596_800, 253_402_300_799];

/** A preset's key, `all` or `custom`. Left unsaid, it is one that has the table's latest rows. */
export function rangeOf({ range = '', from, to }: Params, bounds: Span): string {
  if (EARLIEST <= Number(from) && Number(from) < Number(to) && Number(to) <= LATEST)
    return 'custom';
  if (PRESET_SECONDS.has(range) || range === 'all') return range;
  const now = Date.now() / 1000;
  if (bounds.end < now - 1800 || bounds.end > now + MAX_SKEW_SECONDS) return 'all';
  return bounds.start > now - 240 ? '5m' : '1h';
}

export function spanOf(params: Params, bounds: Span): Span {
  const [range, now] = [rangeOf(params, bounds), Date.now() / 1000];
  if (range === 'custom') return { start: Number(params.from), end: Number(params.to) };
  const seconds = PRESET_SECONDS.get(range);
  const end = bounds.end < now + MAX_SKEW_SECONDS ? Math.max(now, bounds.end) : now;
  if (seconds !== undefined) return { start: end - seconds, end };
  const margin = bounds.start === bounds.end ? 30 : 0;
  return {
    start: bounds.start - margin,
    end: Math.max(bounds.end + margin, params.live ? now : -Infinity),
  };
}

export function zoomTo({ start, end }: Span): void {
  changeParams({
    from: start.toFixed(3),
    to: Math.max(end, start + 0.01).toFixed(3),
    live: undefined,
  });
}

export function RangePicker({ params, bounds }: { params: Params; bounds: Span }): VNode {
  const [editing, setEditing] = useState(false);
  const pick = (range: string): void =>
    range === 'custom' ? setEditing(true) : changeParams({ range, from: undefined, to: undefined });
  return (
    <>
      <Segments
        label="Time range"
        options={OPTIONS}
        value={rangeOf(params, bounds)}
        onChange={pick}
      />
      {editing && (
        <Dialog title="Time range" onClose={() => setEditing(false)}>
          {(close) => <RangeForm span={spanOf(params, bounds)} close={close} />}
        </Dialog>
      )}
    </>
  );
}

function RangeForm({ span, close }: { span: Span; close: () => void }): VNode {
  const asInput = (seconds: number): string => formatTime(seconds).replace(' ', 'T');
  const [from, setFrom] = useState(asInput(span.start));
  const [to, setTo] = useState(asInput(span.end));
  const chosen = { start: parseTime(from), end: parseTime(to) };
  const submit = (event: Event): void => {
    event.preventDefault();
    close();
    zoomTo(chosen);
  };
  return (
    <form onSubmit={submit}>
      <TimeInput label="From (UTC)" value={from} onChange={setFrom} />
      <TimeInput label="To (UTC)" value={to} onChange={setTo} />
      {chosen.start >= chosen.end && <p class="muted">The end must come after the start.</p>}
      <div class="row end">
        <button type="button" onClick={close}>
          Cancel
        </button>
        <button class="primary" disabled={!(chosen.start < chosen.end)}>
          Apply
        </button>
      </div>
    </form>
  );
}

function TimeInput({
  label,
  value,
  onChange,
}: {
  label: string;
  value: string;
  onChange: (value: string) => void;
}): VNode {
  return (
    <label class="field">
      {label}
      <input
        type="datetime-local"
        step="1"
        required
        value={value}
        onInput={({ currentTarget }) => onChange(currentTarget.value)}
      />
    </label>
  );
}
