import type { VNode } from 'preact';
import type { ServerState } from '../api/resources.js';
import { Chart } from '../chart/chart.js';
import { formatBytes, formatMs, formatShort, NOTHING, plural } from '../format.js';
import type { PageProps } from '../page.js';
import { Card, PageHead, Tiles } from '../parts/layout.js';
import { Loaded } from '../parts/states.js';
import { useLoad } from '../use-load.js';
import { Running } from './running.js';
import { linesOf, takeSample, valuesOf } from './samples.js';
import { Upstreams } from './upstreams.js';

const POLL_MS = 2000;
const MIN_SPAN_SECONDS = 30;
const INGESTED = 'sydradb_ingested_rows_total';
const QUERIES = 'sydradb_query_duration_seconds_count';

const CHARTS: readonly {
  title: string;
  figures: Record<string, string>;
  format: (value: number) => string;
}[] = [
  {
    title: 'Rows a second',
    figures: { stored: INGESTED, rejected: 'sydradb_rejected_rows_total' },
    format: formatShort,
  },
  {
    title: 'Queries a second',
    figures: { all: QUERIES, failed: 'sydradb_query_failures_total' },
    format: formatShort,
  },
  {
    title: 'Memory',
    figures: {
      resident: 'process_resident_memory_bytes',
      memtables: 'sydradb_memtable_bytes',
      queries: 'sydradb_query_memory_bytes',
    },
    format: formatBytes,
  },
];

export function ServerPage({ server, database }: PageProps): VNode {
  const load = useLoad(takeSample, [], POLL_MS);
  const { version, time, figures } = load.value?.at(-1) ?? server;
  const uptime = formatMs((time - figures.process_start_time_seconds) * 1000);
  return (
    <div class="stack">
      <PageHead title="Server" note={`SydraDB ${version} · up for ${uptime}`} />
      <Loaded load={load}>
        {(samples) => (
          <>
            <Figures samples={samples} />
            <div class="trio">
              {CHARTS.map((chart) => (
                <Card key={chart.title} title={chart.title}>
                  <Chart
                    label={chart.title}
                    data={linesOf(samples, chart.figures)}
                    format={chart.format}
                    height={170}
                    fromZero
                    span={{ start: Math.min(samples[0].time, time - MIN_SPAN_SECONDS), end: time }}
                  />
                </Card>
              ))}
            </div>
            <Running
              state={samples[samples.length - 1]}
              database={database}
              onCancelled={load.reload}
            />
          </>
        )}
      </Loaded>
      <Upstreams server={server} />
    </div>
  );
}

function Figures({ samples }: { samples: readonly ServerState[] }): VNode {
  const { figures } = samples[samples.length - 1];
  const rate = (figure: string): string => {
    const last = valuesOf(samples, figure).at(-1) ?? null;
    return last === null ? NOTHING : `${formatShort(last)}/s`;
  };
  return (
    <Tiles
      tiles={[
        ['Ingest', rate(INGESTED), `${plural(figures[INGESTED], 'row')} since the start`],
        [
          'Queries',
          rate(QUERIES),
          plural(figures.sydradb_postgres_connections, 'PostgreSQL client'),
        ],
        [
          'Rows',
          formatShort(figures.sydradb_rows),
          `${plural(figures.sydradb_series, 'series')} in ${plural(figures.sydradb_tables, 'table')}`,
        ],
        [
          'Storage',
          formatBytes(figures.sydradb_stored_bytes + figures.sydradb_wal_bytes),
          `${plural(figures.sydradb_segments, 'segment')}, ${formatBytes(figures.sydradb_wal_bytes)} of WAL`,
        ],
        [
          'Memory',
          formatBytes(figures.process_resident_memory_bytes),
          `data is limited to ${formatBytes(figures.sydradb_memory_limit_bytes)}`,
        ],
      ]}
    />
  );
}
