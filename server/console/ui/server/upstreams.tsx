import type { VNode } from 'preact';
import { request } from '../api/client.js';
import type { ServerState } from '../api/resources.js';
import { select } from '../api/statements.js';
import { formatBytes, formatCount, formatMs, NOTHING } from '../format.js';
import { Badge, Card } from '../parts/layout.js';
import { ListTable } from '../parts/list-table.js';
import { Empty, Loaded } from '../parts/states.js';
import { useLoad } from '../use-load.js';

/** Each poll has the server probe every upstream. */
const POLL_MS = 10_000;

interface Health {
  readonly name: string;
  readonly healthy: boolean;
  readonly error: string | null;
}

type Traffic = Record<
  'upstream' | 'requests' | 'failures' | 'bytes' | 'p50' | 'p99',
  string | null
>;
type Upstream = Health & Partial<Traffic>;

/** A stream lasts as long as its client likes, which says nothing of latency. */
const TRAFFIC = `SELECT upstream, count(*) AS requests, count(*) FILTER (WHERE status >= 500) AS failures,
    sum(bytes) AS bytes,
    percentile_cont(0.5) WITHIN GROUP (ORDER BY duration_ms) FILTER (WHERE protocol IN ('http', 'grpc')) AS p50,
    percentile_cont(0.99) WITHIN GROUP (ORDER BY duration_ms) FILTER (WHERE protocol IN ('http', 'grpc')) AS p99
  FROM gateway_requests WHERE time > now() - interval '5 minutes' GROUP BY upstream`;

/** The first proxied request makes the table. */
const READABLE = `SELECT 1 FROM pg_class WHERE relname = 'gateway_requests' AND has_table_privilege(oid, 'SELECT')`;

async function readUpstreams(
  { databases, gateway_database: database }: ServerState,
  signal: AbortSignal,
): Promise<Upstream[]> {
  const { upstreams } = await request<{ upstreams: Health[] }>('readyz', {
    signal,
    alsoAccept: 503,
  });
  if (upstreams.length === 0) return [];
  const isReadable =
    databases.includes(database) && (await select(database, READABLE, signal)).length > 0;
  const traffic = isReadable ? await select<Traffic>(database, TRAFFIC, signal) : [];
  return upstreams.map((each) => ({
    ...each,
    ...traffic.find(({ upstream }) => upstream === each.name),
  }));
}

export function Upstreams({ server }: { server: ServerState }): VNode {
  const load = useLoad(
    (signal) => readUpstreams(server, signal),
    [server.databases.length],
    POLL_MS,
  );
  const figure = (title: string, key: keyof Traffic, format: (value: number) => string) =>
    ({
      title,
      kind: 'number',
      cell: (row: Upstream) => (row[key] ? format(Number(row[key])) : NOTHING),
    }) as const;
  return (
    <Card title="Gateway upstreams" note="Traffic of the last five minutes.">
      <Loaded load={load}>
        {(rows) =>
          rows.length === 0 ? (
            <Empty icon="link" title="No upstreams">
              Those in the server's config show here, with their health, traffic and latency.
            </Empty>
          ) : (
            <ListTable
              label="Upstreams"
              rows={rows}
              columns={[
                { title: 'Name', cell: ({ name }) => <b>{name}</b> },
                {
                  title: 'Health',
                  cell: ({ healthy, error }) => (
                    <>
                      <Badge tone={healthy ? 'good' : 'bad'}>{healthy ? 'healthy' : 'down'}</Badge>{' '}
                      <span class="muted">{error}</span>
                    </>
                  ),
                },
                figure('Requests', 'requests', formatCount),
                figure('5xx', 'failures', formatCount),
                figure('Sent', 'bytes', formatBytes),
                figure('Median', 'p50', formatMs),
                figure('p99', 'p99', formatMs),
              ]}
            />
          )
        }
      </Loaded>
    </Card>
  );
}
