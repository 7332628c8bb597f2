import { Validator } from '@seriousme/openapi-schema-validator';
import t from 'tap';
import { startApiServer } from '../../support/api.js';

t.test('the document is valid OpenAPI 3.1, and has every route of the database', async (t) => {
  const { document } = await startApiServer(t);
  t.strictSame(await new Validator().validate(structuredClone(document)), { valid: true });
  const operations = Object.values(document.paths).flatMap(Object.values);
  t.equal(new Set(operations.map(({ operationId }) => operationId)).size, operations.length);

  const underApi = `ingest write sydraql command/{db} tail query/range query/find query/compare
    series/find metrics/find metrics/health labels/values annotations/write annotations/query
    ts/{db}/write ts/{db}/grafana/health ts/{db}/grafana/metadata ts/{db}/grafana/query`;
  const others = `/write /api/v2/write /api/v3/write_lp /ping /query /health /metrics /openapi.json
    /__admin/flush /__admin/compact /debug/compat/catalog /debug/compat/stats`;
  const paths = [...underApi.split(/\s+/).map((path) => `/api/v1/${path}`), ...others.split(/\s+/)];
  t.strictSame(
    paths.filter((path) => !(path in document.paths)),
    [],
  );
});

t.test('it says what the routes check', async (t) => {
  const { document, api } = await startApiServer(t);
  const { get, post } = document.paths['/api/v1/query/range'];
  t.match(post.requestBody.content['application/json'].schema, {
    required: ['start', 'end'],
    additionalProperties: false,
    properties: {
      series_id: { type: ['integer', 'string'] },
      labels: { type: 'object' },
      start: { type: ['number', 'string'] },
    },
  });
  const parameters = Object.fromEntries(get.parameters.map((each) => [each.name, each]));
  t.match(parameters, {
    db: { in: 'query', required: false, schema: { default: 'sydra' } },
    start: { required: true },
    labels: { required: false, content: { 'application/json': { schema: { type: 'object' } } } },
  });

  for (const [path, { post: operation }] of Object.entries(document.paths)) {
    const schema = operation?.requestBody?.content['application/json']?.schema;
    if (schema === undefined || !path.startsWith('/api/v1/')) continue;
    const { json } = await api(path.slice('/api/v1/'.length).replace('{db}', 'sydra'), {});
    const missed = json.error?.match(/(?<=")\w+(?=" is required)/g) ?? [];
    t.strictSame(missed, schema.required ?? [], path);
  }
});
