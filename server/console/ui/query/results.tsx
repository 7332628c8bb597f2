import type { VNode } from 'preact';
import { ApiError } from '../api/client.js';
import { READ_ONLY_SQLSTATE } from '../api/statements.js';
import { formatMs, plural } from '../format.js';
import { Segments } from '../parts/controls.js';
import { Icon } from '../parts/icons.js';
import { Empty, Failure, Loading } from '../parts/states.js';
import { changeParams, linkTo } from '../place.js';
import { downloadCsv } from './csv.js';
import { PlanView } from './plan-view.js';
import { ResultChart } from './result-chart.js';
import { ResultGrid } from './result-grid.js';
import type { Run } from './use-run.js';

const VIEWS = [
  ['table', 'Table'],
  ['chart', 'Chart'],
  ['plan', 'Plan'],
] as const;

interface ResultsProps {
  readonly database: string;
  readonly run: Run | undefined;
  readonly view: string | undefined;
  /** A table to suggest. */
  readonly example: string | undefined;
}

export function Results(props: ResultsProps): VNode {
  return (
    <section class="card results" aria-label="Results">
      {contentOf(props)}
    </section>
  );
}

function contentOf({ database, run, view, example }: ResultsProps): VNode {
  switch (run?.state) {
    case undefined: {
      const q = example ? `SELECT * FROM ${example} LIMIT 100` : 'SELECT version()';
      return (
        <Empty icon="query" title="Results show here">
          Try{' '}
          <a href={linkTo('query', { q })}>
            <code>{q}</code>
          </a>
        </Empty>
      );
    }
    case 'running':
      return <Loading label="Running…" />;
    case 'cancelled':
      return (
        <Empty icon="stop" title="Cancelled">
          The server stops the statement, and rolls back what it had not yet committed.
        </Empty>
      );
    case 'failed':
      if (
        run.mayWrite ||
        !(run.error instanceof ApiError) ||
        run.error.body.sqlstate !== READ_ONLY_SQLSTATE
      )
        return <Failure error={run.error} />;
      return (
        <Empty icon="warning" title="This statement was not run">
          It came in a link, and would change something. Read it, then press Run.
        </Empty>
      );
    case 'done':
      return (
        <Done
          database={database}
          run={run}
          view={VIEWS.find(([id]) => id === view)?.[0] ?? 'table'}
        />
      );
  }
}

function Done({
  database,
  run,
  view,
}: {
  database: string;
  run: Extract<Run, { state: 'done' }>;
  view: (typeof VIEWS)[number][0];
}): VNode {
  const { answer, elapsedMs } = run;
  const { columns, rows, tag, truncated, notices = [] } = answer;
  const count = `${truncated ? 'The first ' : ''}${plural(rows.length, 'row')}`;
  const body = (): VNode => {
    if (view === 'plan') return <PlanView database={database} statement={run} />;
    if (columns.length === 0) return <Empty icon="done" title={tag || 'There was no statement'} />;
    return view === 'chart' ? <ResultChart answer={answer} /> : <ResultGrid answer={answer} />;
  };
  return (
    <>
      <div class="toolbar">
        <Segments
          label="View"
          options={VIEWS}
          value={view}
          onChange={(id) => changeParams({ view: id }, 'replace')}
        />
        <span class="muted" role="status">
          {columns.length > 0 ? count : 'Done'} in {formatMs(elapsedMs)}
        </span>
        <button class="pushed" disabled={columns.length === 0} onClick={() => downloadCsv(answer)}>
          <Icon name="download" />
          CSV
        </button>
      </div>
      {notices.map(({ severity, message }, i) => (
        <p key={i} class="notice">
          {severity}: {message}
        </p>
      ))}
      {body()}
    </>
  );
}
