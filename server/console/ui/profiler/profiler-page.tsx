import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { run } from '../api/statements.js';
import { formatTime, parseTime } from '../format.js';
import type { PageProps } from '../page.js';
import { Icon } from '../parts/icons.js';
import { Badge, PageHead } from '../parts/layout.js';
import { Failure, Loaded } from '../parts/states.js';
import { useLoad } from '../use-load.js';
import { StatementList } from './statement-list.js';
import { readProfile } from './statements.js';

export function ProfilerPage({ server, database }: PageProps): VNode {
  const load = useLoad((signal) => readProfile(database, signal), []);
  const [error, setError] = useState<Error>();
  const call = (name: string): void => {
    setError(undefined);
    run(database, `SELECT ${name}()`, { mayWrite: true }).then(load.reload, setError);
  };
  const { enabled, since } = load.value ?? {};
  const note = since && (
    <>
      <Badge tone={enabled ? 'good' : 'plain'}>{enabled ? 'recording' : 'stopped'}</Badge>{' '}
      {server.superuser ? 'All statements' : 'Your statements'} in {database} since{' '}
      {formatTime(parseTime(since))} UTC. In SQL: <code>pg_stat_statements</code>
    </>
  );
  const actions = (
    <>
      <button onClick={load.reload}>
        <Icon name="refresh" />
        Refresh
      </button>
      {server.superuser && since && (
        <>
          <button onClick={() => call(enabled ? 'sydra_profiler_stop' : 'sydra_profiler_start')}>
            <Icon name={enabled ? 'stop' : 'play'} />
            {enabled ? 'Stop' : 'Start'}
          </button>
          <button class="warns" onClick={() => call('pg_stat_statements_reset')}>
            Reset
          </button>
        </>
      )}
    </>
  );
  return (
    <div class="stack">
      <PageHead title="Profiler" note={note} actions={actions} />
      {error && <Failure error={error} />}
      <Loaded load={load}>{({ statements }) => <StatementList statements={statements} />}</Loaded>
    </div>
  );
}
