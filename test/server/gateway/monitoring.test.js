import { renameSync, rmSync, writeFileSync } from 'node:fs';
import t from 'tap';
import {
  answerTo,
  bearer,
  eventually,
  open,
  send,
  startGateway,
  startProxy,
  startUpstream,
} from '../../support/gateway.js';

t.test('readiness probes storage and every upstream side by side', async (t) => {
  // Each answers only once the other has been asked.
  const waiting = [];
  let status = 200;
  const paired = (request, response) => {
    if (waiting.push([request, response]) < 2) return;
    for (const [{ url }, each] of waiting.splice(0))
      each.writeHead(url === '/up' ? status : 204).end();
  };
  const [a, b] = await Promise.all([startUpstream(t, paired), startUpstream(t, paired)]);
  const upstreams = [
    { name: 'a', base_url: a.url },
    { name: 'b', base_url: b.url, health_path: '/up' },
  ];
  const { httpPort } = await startGateway(t, { upstreams });
  const checkedAt = /^\d{4}-.*Z$/;

  const ready = await send(httpPort, '/readyz');
  t.match(ready, {
    status: 200,
    json: {
      status: /^ready$/,
      checkedAt,
      storage: { healthy: true },
      upstreams: [
        { name: 'a', healthy: true, statusCode: 204, error: null, checkedAt },
        { name: 'b', healthy: true, statusCode: 200 },
      ],
      requestId: ready.headers['x-request-id'],
      traceId: ready.headers['x-trace-id'],
    },
  });
  status = 500;
  t.has(await send(httpPort, '/readiness'), {
    status: 503,
    json: {
      status: 'unready',
      upstreams: [
        { healthy: true },
        { healthy: false, statusCode: 500, error: 'the answer was 500' },
      ],
    },
  });

  const damaged = await startGateway(t, { memtable_max_bytes: 1024 });
  const headers = bearer('sydra.admin');

  renameSync(damaged.folder, `${damaged.folder}.away`);
  writeFileSync(damaged.folder, '');
  const unready = await eventually(async () => {
    await damaged.ask('/write', { body: `m s="${'x'.repeat(2000)}"`, headers });
    const answer = await damaged.ask('/readyz');
    return answer.status !== 200 && answer;
  });
  rmSync(damaged.folder);
  renameSync(`${damaged.folder}.away`, damaged.folder);
  t.match(unready, { status: 503, json: { storage: { healthy: false, error: /ENOTDIR/ } } });

  const silent = await startProxy(t, () => {}, { timeout: '100ms' });
  t.has((await silent.ask('/readyz')).json.upstreams, [
    { healthy: false, statusCode: null, error: 'no answer within 100 ms' },
  ]);
});

t.test("requests are counted and recorded, and one query gives a service's p99", async (t) => {
  const handler = (request, response) =>
    request
      .resume()
      .on('end', () => response.writeHead(request.method === 'GET' ? 200 : 201).end('12345'));
  const { ask, sql, metrics, httpPort, stop, folder } = await startProxy(t, handler);
  await Promise.all(Array.from({ length: 50 }, () => ask('/v1/svc')));
  await ask('/v1/svc', { body: 'abc' });
  await answerTo(open(httpPort, '/v1/svc').end());
  await eventually(
    async () =>
      (await sql('SELECT count(*) FROM gateway_requests').catch(() => []))[0]?.[0] === '51',
  );
  t.same(
    await sql(`SELECT upstream, protocol, method, status, count(*), sum(bytes), sum(request_bytes),
        percentile_cont(0.99) WITHIN GROUP (ORDER BY duration_ms) > 0
      FROM gateway_requests GROUP BY 1, 2, 3, 4 ORDER BY 3`),
    [
      ['svc', 'http', 'GET', '200', '50', '250', '0', 't'],
      ['svc', 'http', 'POST', '201', '1', '5', '3', 't'],
    ],
  );
  const lines = (await metrics()).split('\n');
  for (const line of [
    'sydradb_gateway_requests_total{protocol="http",status="200"} 50',
    'sydradb_gateway_request_duration_seconds_count{protocol="http"} 51',
    'sydradb_gateway_open_connections{protocol="http"} 0',
  ])
    t.ok(lines.includes(line), line);
  t.match(lines.join('\n'), /^sydradb_http_connections [1-9]/m);

  await ask('/v1/svc');
  await stop();
  const again = await startProxy(
    t,
    handler,
    {},
    { data_dir: folder, gateway: { record_requests: false } },
  );
  await again.ask('/v1/svc');
  await again.stop();
  const last = await startGateway(t, { data_dir: folder });
  t.same(await last.sql('SELECT count(*) FROM gateway_requests'), [['52']], 'a stop loses none');
});
