import type { VNode } from 'preact';
import { type Cell, select } from '../api/statements.js';
import {
  formatCount,
  formatInterval,
  formatMs,
  formatTime,
  NOTHING,
  parseTime,
} from '../format.js';
import { Badge, Card } from '../parts/layout.js';
import { ListTable } from '../parts/list-table.js';
import { Empty, Loaded } from '../parts/states.js';
import { useLoad } from '../use-load.js';
import {
  dropDownsampling,
  resetRetention,
  setDownsampling,
  setRetention,
} from './policy-actions.js';
import { AddButton, RowButton, type SectionProps } from './section.js';

type Policy = Record<'relation' | 'kind' | 'older_than' | 'set_by', string> &
  Record<'every' | 'last_run' | 'last_outcome', Cell>;
type JobRun = Record<'relation' | 'kind' | 'started' | 'ms' | 'outcome', string> &
  Record<'row_count' | 'message', Cell>;

const POLICIES = `SELECT * FROM sydra_policies WHERE kind <> 'refresh' ORDER BY relation, older_than`;
const TABLES = `SELECT tablename FROM pg_tables WHERE schemaname = 'public' ORDER BY 1`;
const RUNS = `SELECT *, extract(epoch FROM duration) * 1000 AS ms FROM sydra_job_runs ORDER BY started DESC LIMIT 20`;

export async function readTableNames(database: string, signal: AbortSignal): Promise<string[]> {
  return (await select<{ tablename: string }>(database, TABLES, signal)).map(
    ({ tablename }) => tablename,
  );
}

function Outcome({ outcome }: { outcome: string }): VNode {
  return <Badge tone={outcome === 'failed' ? 'bad' : 'good'}>{outcome}</Badge>;
}

export function Policies({ database, revision, open }: SectionProps): VNode {
  const policies = useLoad((signal) => select<Policy>(database, POLICIES, signal), [revision]);
  const runs = useLoad((signal) => select<JobRun>(database, RUNS, signal), [revision]);
  const tables = useLoad((signal) => readTableNames(database, signal), []).value ?? [];
  const actions = (
    <>
      <AddButton
        label="Retention"
        disabled={tables.length === 0}
        onClick={() => open(setRetention(tables))}
      />
      <AddButton
        label="Downsampling"
        disabled={tables.length === 0}
        onClick={() => open(setDownsampling(tables))}
      />
    </>
  );
  const remove = ({ relation, kind, set_by }: Policy): VNode | false =>
    set_by === 'table' && (
      <RowButton
        label="Remove"
        open={open}
        action={(kind === 'retention' ? resetRetention : dropDownsampling)(relation)}
      />
    );
  return (
    <>
      <Card title="Retention and downsampling" actions={actions}>
        <Loaded load={policies}>
          {(rows) =>
            rows.length === 0 ? (
              <Empty icon="history" title="No policies">
                Every row is kept, at full resolution.
              </Empty>
            ) : (
              <ListTable
                label="Policies"
                rows={rows}
                columns={[
                  { title: 'Table', cell: ({ relation }) => <b>{relation}</b> },
                  { title: 'Rows older than', cell: (row) => formatInterval(row.older_than) },
                  {
                    title: 'Are',
                    cell: ({ every }) =>
                      every === null
                        ? 'deleted'
                        : `reduced to one for each ${formatInterval(every)}`,
                  },
                  { title: 'Set by', cell: (row) => row.set_by },
                  {
                    title: 'Last run (UTC)',
                    cell: (row) => (
                      <>
                        {formatTime(parseTime(row.last_run))}{' '}
                        {row.last_outcome && <Outcome outcome={row.last_outcome} />}
                      </>
                    ),
                  },
                  { title: 'Actions', kind: 'actions', cell: remove },
                ]}
              />
            )
          }
        </Loaded>
      </Card>
      <Card title="Recent runs" note="Of retention, downsampling and the refresh of views.">
        <Loaded load={runs}>
          {(rows) =>
            rows.length === 0 ? (
              <Empty icon="history" title="No runs yet">
                Policies are applied once a minute.
              </Empty>
            ) : (
              <ListTable
                label="Runs"
                rows={rows}
                columns={[
                  { title: 'Started (UTC)', cell: ({ started }) => formatTime(parseTime(started)) },
                  { title: 'Table', cell: (row) => row.relation },
                  { title: 'Job', cell: (row) => row.kind },
                  { title: 'Took', kind: 'number', cell: ({ ms }) => formatMs(Number(ms)) },
                  {
                    title: 'Rows',
                    kind: 'number',
                    cell: (row) =>
                      row.row_count === null ? NOTHING : formatCount(Number(row.row_count)),
                  },
                  {
                    title: 'Outcome',
                    cell: ({ outcome, message }) => (
                      <>
                        <Outcome outcome={outcome} /> {message}
                      </>
                    ),
                  },
                ]}
              />
            )
          }
        </Loaded>
      </Card>
    </>
  );
}
