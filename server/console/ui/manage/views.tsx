import type { VNode } from 'preact';
import { type Cell, literal, name, select } from '../api/statements.js';
import { formatInterval, formatTime, parseTime } from '../format.js';
import { Badge, Card } from '../parts/layout.js';
import { ListTable } from '../parts/list-table.js';
import { Empty, Loaded } from '../parts/states.js';
import { linkTo } from '../place.js';
import { useLoad } from '../use-load.js';
import type { Action } from './action-dialog.js';
import { AddButton, RowButton, type SectionProps } from './section.js';

type View = Record<'view' | 'definition', string> &
  Record<'kind' | 'every' | 'last_run' | 'last_outcome', Cell>;

const VIEWS = `SELECT matviewname AS view, definition, kind, every, last_run, last_outcome
  FROM pg_matviews LEFT JOIN sydra_policies ON relation = matviewname AND kind = 'refresh' ORDER BY 1`;

const CREATE: Action = {
  title: 'New materialized view',
  verb: 'Create',
  fields: [
    { key: 'view', label: 'Name' },
    {
      key: 'refresh',
      label: 'Refresh',
      options: [
        ['incremental', 'Incremental: always up to date'],
        ['1 minute', 'Each minute'],
        ['5 minutes', 'Each 5 minutes'],
        ['1 hour', 'Each hour'],
        ['1 day', 'Each day'],
        ['manual', 'By hand'],
      ],
    },
    {
      key: 'query',
      label: 'Query',
      kind: 'code',
      hint: "An incremental view groups one table by a bucket, such as time_bucket('1 hour', time).",
    },
  ],
  sql: ({ view, refresh, query }) =>
    `CREATE MATERIALIZED VIEW ${name(view || 'name')} WITH (refresh = ${literal(refresh)}) AS\n${query}`,
};

function refresh(view: string): Action {
  return {
    title: `Refresh ${view}`,
    verb: 'Refresh',
    sql: () => `REFRESH MATERIALIZED VIEW public.${name(view)}`,
  };
}

function drop(view: string): Action {
  return {
    title: `Drop ${view}`,
    verb: 'Drop',
    destroys: true,
    warning: 'Its rows go too, with any that its table no longer has.',
    sql: () => `DROP MATERIALIZED VIEW public.${name(view)}`,
  };
}

export function Views({ database, revision, open }: SectionProps): VNode {
  const load = useLoad((signal) => select<View>(database, VIEWS, signal), [revision]);
  return (
    <Card
      title="Materialized views"
      actions={<AddButton label="New view" onClick={() => open(CREATE)} />}
    >
      <Loaded load={load}>
        {(rows) =>
          rows.length === 0 ? (
            <Empty icon="table" title="No materialized views">
              A view stores a query's rows, so that a dashboard reads hours and not points.
            </Empty>
          ) : (
            <ListTable
              label="Views"
              rows={rows}
              columns={[
                {
                  title: 'Name',
                  cell: ({ view }) => (
                    <a href={linkTo('explore', { table: view })}>
                      <b>{view}</b>
                    </a>
                  ),
                },
                {
                  title: 'Query',
                  kind: 'code',
                  cell: ({ definition }) => <code>{definition.trim()}</code>,
                },
                {
                  title: 'Refresh',
                  cell: ({ kind, every }) => (
                    <Badge>
                      {kind === null
                        ? 'by hand'
                        : every === null
                          ? 'incremental'
                          : `each ${formatInterval(every)}`}
                    </Badge>
                  ),
                },
                {
                  title: 'Last run (UTC)',
                  cell: (row) => (
                    <>
                      {formatTime(parseTime(row.last_run))}{' '}
                      {row.last_outcome === 'failed' && <Badge tone="bad">failed</Badge>}
                    </>
                  ),
                },
                {
                  title: 'Actions',
                  kind: 'actions',
                  cell: ({ view }) => (
                    <>
                      <RowButton label="Refresh" action={refresh(view)} open={open} />
                      <RowButton label="Drop" action={drop(view)} open={open} />
                    </>
                  ),
                },
              ]}
            />
          )
        }
      </Loaded>
    </Card>
  );
}
