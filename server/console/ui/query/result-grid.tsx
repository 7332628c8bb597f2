import type { VNode } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import { type Answer, isNumeric } from '../api/statements.js';
import { CodeBlock } from '../parts/controls.js';
import { Dialog } from '../parts/dialog.js';

/** As the style sheet has it. */
const ROW_HEIGHT_PX = 28;
/** Rows beyond those in sight, so that a quick scroll shows no gap. */
const SPARE_ROWS = 10;
const SAMPLED_ROWS = 500;
const MAX_WIDTH_CH = 60;

function widthsOf({ columns, rows }: Answer): number[] {
  const step = Math.ceil(rows.length / SAMPLED_ROWS);
  const sample = rows.filter((_, i) => i % step === 0 || i === rows.length - 1);
  return columns.map(({ name, type }, i) => {
    const lengths = sample.map((row) => (row[i] ?? 'NULL').length);
    return Math.min(MAX_WIDTH_CH, Math.max(name.length, Math.ceil(type.length * 0.85), ...lengths));
  });
}

/** Only the rows in sight are in the page, so any number of them scrolls alike. */
export function ResultGrid({ answer }: { answer: Answer }): VNode {
  const { columns, rows } = answer;
  const [topRow, setTopRow] = useState(0);
  const [opened, setOpened] = useState<{ name: string; text: string }>();
  const widths = useMemo(() => widthsOf(answer), [answer]);
  const first = Math.max(0, topRow - SPARE_ROWS);
  const shown = rows.slice(first, topRow + Math.ceil(innerHeight / ROW_HEIGHT_PX) + SPARE_ROWS);
  const classes = columns.map((column) => (isNumeric(column) ? 'number' : undefined));
  const template = [String(rows.length).length, ...widths]
    .map((ch) => `calc(${ch}ch + 26px)`)
    .join(' ');

  return (
    <>
      <div
        class="grid"
        role="table"
        aria-label="Rows"
        aria-rowcount={rows.length + 1}
        tabIndex={0}
        style={{ '--columns': template }}
        onScroll={({ currentTarget }) =>
          setTopRow(Math.floor(currentTarget.scrollTop / ROW_HEIGHT_PX))
        }
      >
        <div role="row" class="grid-head" aria-rowindex={1}>
          <div role="columnheader" aria-label="Row" />
          {columns.map(({ name, type }, i) => (
            <div key={i} role="columnheader" class={classes[i]}>
              {name}
              <small>{type}</small>
            </div>
          ))}
        </div>
        <div
          role="rowgroup"
          style={{
            height: `${rows.length * ROW_HEIGHT_PX}px`,
            paddingTop: `${first * ROW_HEIGHT_PX}px`,
          }}
        >
          {shown.map((row, offset) => (
            <div key={first + offset} role="row" aria-rowindex={first + offset + 2}>
              <div role="rowheader">{first + offset + 1}</div>
              {row.map((text, i) => (
                <div key={i} role="cell" class={classes[i]}>
                  {text === null ? (
                    <em>NULL</em>
                  ) : text.length <= widths[i] && !text.includes('\n') ? (
                    text
                  ) : (
                    <button
                      title="Show all of it"
                      onClick={() => setOpened({ name: columns[i].name, text })}
                    >
                      {text.slice(0, 2 * MAX_WIDTH_CH)}
                    </button>
                  )}
                </div>
              ))}
            </div>
          ))}
        </div>
        {rows.length === 0 && <p class="state">No rows</p>}
      </div>
      {opened && (
        <Dialog title={opened.name} onClose={() => setOpened(undefined)}>
          {(close) => (
            <>
              <CodeBlock code={opened.text} />
              <div class="row end">
                <button onClick={close}>Close</button>
              </div>
            </>
          )}
        </Dialog>
      )}
    </>
  );
}
