import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { request } from '../api/client.js';
import { Search } from '../parts/controls.js';
import { Card, PageHead } from '../parts/layout.js';
import { Empty, Loaded } from '../parts/states.js';
import { useLoad } from '../use-load.js';
import { type Document, propertiesOf } from './openapi.js';
import { OperationView, Properties, type Route } from './operation.js';

export function ReferencePage(): VNode {
  const load = useLoad((signal) => request<Document>('openapi.json', { signal }), []);
  const [search, setSearch] = useState('');
  return (
    <div class="stack">
      <PageHead
        title="HTTP API"
        note={
          <>
            As <code>/openapi.json</code> describes it. This console uses nothing else.
          </>
        }
        actions={<Search label="Find a route" value={search} onChange={setSearch} />}
      />
      <Loaded load={load}>{(api) => <Routes api={api} search={search.toLowerCase()} />}</Loaded>
    </div>
  );
}

function Routes({ api, search }: { api: Document; search: string }): VNode {
  const routes = Object.entries(api.paths)
    .flatMap(([path, methods]) =>
      Object.entries(methods).map(([method, operation]): Route => ({ ...operation, method, path })),
    )
    .filter(({ path, summary }) => `${path} ${summary}`.toLowerCase().includes(search));
  if (routes.length === 0) return <Empty icon="api" title="No route has that text" />;
  return (
    <>
      {[...new Set(routes.map(({ tags }) => tags[0]))].map((tag) => (
        <Card key={tag} title={tag}>
          {routes
            .filter(({ tags }) => tags[0] === tag)
            .map((route) => (
              <OperationView key={route.method + route.path} route={route} />
            ))}
        </Card>
      ))}
      <Card title="Errors" note="Every route fails in this form.">
        <Properties label="Error" rows={propertiesOf(api.components.schemas.Error)} />
      </Card>
    </>
  );
}
