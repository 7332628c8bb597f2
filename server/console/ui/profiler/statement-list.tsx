import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { formatCount, formatMs, NOTHING, plural } from '../format.js';
import { CodeBlock, Search, Select } from '../parts/controls.js';
import { Dialog } from '../parts/dialog.js';
import { type ListColumn, ListTable } from '../parts/list-table.js';
import { Empty } from '../parts/states.js';
import { FIGURES, STAGES, type Statement } from './statements.js';

const MAX_LISTED = 200;
const ORDERS = [
  ...FIGURES.map(([id, title]) => [`${id}_time`, `${title} time`] as const),
  ['calls', 'Calls'],
  ['rows', 'Rows'],
] as const;

function Swatch({ index }: { index: number }): VNode {
  return <i class="swatch" style={{ background: `var(--line-${STAGES.length - 1 - index})` }} />;
}

/** How a statement's time divides among the stages, as wide as its share of the slowest one's. */
function StageBar({ statement, mostMs }: { statement: Statement; mostMs: number }): VNode {
  return (
    <div class="stage-bar" aria-hidden="true">
      {STAGES.map(([id], i) => (
        <i
          key={id}
          style={{
            width: `${(100 * Number(statement[`total_${id}_time`])) / mostMs}%`,
            background: `var(--line-${STAGES.length - 1 - i})`,
          }}
        />
      ))}
    </div>
  );
}

export function StatementList({ statements }: { statements: readonly Statement[] }): VNode {
  const [search, setSearch] = useState('');
  const [order, setOrder] = useState<(typeof ORDERS)[number][0]>('total_time');
  const [opened, setOpened] = useState<Statement>();
  const found = statements
    .filter(({ query, role, protocols }) =>
      `${query} ${role} ${protocols}`.toLowerCase().includes(search.toLowerCase()),
    )
    .sort((a, b) => Number(b[order]) - Number(a[order]));
  const mostMs = Math.max(...found.map((each) => Number(each.total_time)));

  const columns: ListColumn<Statement>[] = [
    {
      title: 'Statement',
      kind: 'code',
      cell: (row) => (
        <button class="statement" title="Show its stages" onClick={() => setOpened(row)}>
          <code>{row.query}</code>
        </button>
      ),
    },
    {
      title: 'From',
      cell: ({ role, protocols }) => (
        <>
          {role} <span class="muted">{protocols}</span>
        </>
      ),
    },
    { title: 'Calls', kind: 'number', cell: ({ calls }) => formatCount(Number(calls)) },
    { title: 'Rows', kind: 'number', cell: ({ rows }) => formatCount(Number(rows)) },
    ...FIGURES.map(([id, title]): ListColumn<Statement> => ({
      title,
      kind: 'number',
      cell: (row) => formatMs(Number(row[`${id}_time`])),
    })),
    { title: 'Stages', cell: (row) => <StageBar statement={row} mostMs={mostMs} /> },
  ];
  return (
    <section class="card" aria-label="Statements">
      <div class="toolbar">
        <Search label="Find a statement" value={search} onChange={setSearch} />
        <Select label="Sort by" options={ORDERS} value={order} onChange={setOrder} />
        <div class="row pushed muted">
          {STAGES.map(([id, title], i) => (
            <span key={id}>
              <Swatch index={i} />
              {title}
            </span>
          ))}
        </div>
      </div>
      {found.length === 0 ? (
        <Empty icon="profiler" title="No statements">
          {search
            ? 'None has that text.'
            : 'Those that finish while the profiler records show here.'}
        </Empty>
      ) : (
        <ListTable label="Statements" rows={found.slice(0, MAX_LISTED)} columns={columns} />
      )}
      {found.length > MAX_LISTED && (
        <div class="card-foot">
          The first {MAX_LISTED} of {plural(found.length, 'statement')}.
        </div>
      )}
      {opened && <Stages statement={opened} onClose={() => setOpened(undefined)} />}
    </section>
  );
}

function Stages({ statement, onClose }: { statement: Statement; onClose: () => void }): VNode {
  type Row = (typeof STAGES)[number];
  const columns: ListColumn<Row>[] = [
    {
      title: 'Stage',
      cell: (row) => (
        <>
          <Swatch index={STAGES.indexOf(row)} />
          {row[1]}
        </>
      ),
    },
    ...FIGURES.map(([figure, title]): ListColumn<Row> => ({
      title,
      kind: 'number',
      cell: ([stage]) => {
        const ms = Number(statement[`${figure}_${stage}_time`]);
        return ms === 0 ? NOTHING : formatMs(ms);
      },
    })),
  ];
  return (
    <Dialog title="Time by stage" onClose={onClose}>
      {(close) => (
        <>
          <CodeBlock code={statement.query} />
          <ListTable label="Stages" rows={STAGES} columns={columns} />
          <p class="muted">
            {plural(Number(statement.calls), 'call')}. One that reuses a plan goes straight to
            Execute, and is not in the other stages' figures.
          </p>
          <div class="row end">
            <button onClick={close}>Close</button>
          </div>
        </>
      )}
    </Dialog>
  );
}
