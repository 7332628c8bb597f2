import t from 'tap';
import { startApiServer } from '../../support/api.js';
import { readDoc } from '../../support/docs.js';

t.test('/metrics follows what the server does', async (t) => {
  const { url, api, post, connect } = await startApiServer(t, { fsync: 'always' });
  const scrape = async () => {
    const text = await (await fetch(`${url}/metrics`)).text();
    const samples = text.matchAll(/^(?:sydradb_)?([^#\s].*) (\S+)$/gm);
    return Object.fromEntries([...samples].map(([, name, value]) => [name, Number(value)]));
  };
  const grown = (before, after, names) =>
    t.strictSame(
      names.split(/\s+/).filter((name) => !(after[name] > before[name])),
      [],
    );

  const atStart = await scrape();
  await post('/write', 'm,host=a v=1 1\nm,host=b v=1 1\nbad');
  const written = await scrape();
  t.has(written, { ingested_rows_total: 2, rejected_rows_total: 1, tables: 1, series: 2, rows: 2 });
  grown(
    atStart,
    written,
    'wal_bytes wal_written_bytes_total wal_records_total wal_syncs_total memtable_bytes',
  );

  await post('/__admin/flush');
  await post('/write', 'm,host=a v=2 2');
  await post('/__admin/compact');
  grown(
    written,
    await scrape(),
    `flushes_total flush_seconds_total flush_written_bytes_total segments
     compactions_total compaction_seconds_total compaction_written_bytes_total`,
  );

  const client = await connect();
  t.teardown(() => client.end());
  await client.query('SELECT pg_sleep(0.03)');
  await t.rejects(client.query('SELECT 1 / $1::int', [0]));
  await api('metrics/find', {});
  await api('command/sydra', { command: 'SELEC' });
  await post('/api/v1/sydraql', 'select 1');
  const queried = await scrape();
  t.has(queried, {
    postgres_connections: 1,
    'query_duration_seconds_count{protocol="postgres"}': 2,
    'query_duration_seconds_bucket{protocol="postgres",le="60"}': 2,
    'query_failures_total{protocol="postgres"}': 1,
    'query_duration_seconds_count{protocol="http"}': 3,
    'query_failures_total{protocol="http"}': 1,
  });
  t.ok(queried['query_duration_seconds_bucket{protocol="postgres",le="0.025"}'] < 2);
  t.ok(queried.process_resident_memory_bytes > queried.nodejs_heap_size_used_bytes);

  const table = readDoc('docs/http-api.md').split("## The server's own metrics")[1];
  const documented = table
    .match(/^\|.*/gm)
    .flatMap((row) => row.split(', each by')[0].match(/(?<=`)\w+(?=`)/g) ?? []);
  const names = Object.keys(queried).map((name) => name.replace(/(_count)?{.*/, ''));
  t.strictSame(
    documented.filter((name) => !names.includes(name)),
    [],
  );
});
