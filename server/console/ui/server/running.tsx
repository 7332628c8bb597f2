import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { ServerState } from '../api/resources.js';
import { run } from '../api/statements.js';
import { formatMs } from '../format.js';
import { Card } from '../parts/layout.js';
import { ListTable } from '../parts/list-table.js';
import { Empty, Failure } from '../parts/states.js';

export function Running({
  state,
  database,
  onCancelled,
}: {
  state: ServerState;
  database: string;
  onCancelled: () => void;
}): VNode {
  const [error, setError] = useState<Error>();
  const cancel = (pid: number): void => {
    setError(undefined);
    run(database, `SELECT pg_cancel_backend(${pid})`, { mayWrite: true }).then(
      onCancelled,
      setError,
    );
  };
  return (
    <Card title="Running queries">
      {error && <Failure error={error} />}
      {state.running.length === 0 ? (
        <Empty icon="done" title="Nothing is running" />
      ) : (
        <ListTable
          label="Running queries"
          rows={state.running}
          columns={[
            { title: 'Statement', kind: 'code', cell: ({ query }) => <code>{query}</code> },
            { title: 'User', cell: (row) => row.user },
            { title: 'Database', cell: (row) => row.database },
            { title: 'Client', cell: (row) => row.application },
            {
              title: 'For',
              kind: 'number',
              cell: ({ started }) => formatMs((state.time - started) * 1000),
            },
            {
              title: 'Actions',
              kind: 'actions',
              cell: ({ pid }) => (
                <button class="quiet warns" onClick={() => cancel(pid)}>
                  Cancel
                </button>
              ),
            },
          ]}
        />
      )}
    </Card>
  );
}
