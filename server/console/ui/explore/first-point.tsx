import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { ServerState } from '../api/resources.js';
import { CodeBlock, Segments } from '../parts/controls.js';
import { linkTo } from '../place.js';

const WAYS = [
  ['curl', 'curl'],
  ['telegraf', 'Telegraf'],
  ['prometheus', 'Prometheus'],
] as const;

type Way = (typeof WAYS)[number][0];

function shellWord(text: string): string {
  return /^[\w./:-]+$/.test(text) ? text : `'${text.replaceAll("'", `'\\''`)}'`;
}

function example(way: Way, database: string, user: string | undefined): string {
  const query = database === 'sydra' ? '' : `?db=${encodeURIComponent(database)}`;
  const url = (path: string): string => new URL(path + query, location.href).href;
  const quoted = JSON.stringify(user);
  switch (way) {
    case 'curl':
      return `curl ${user ? `-u ${shellWord(user)} ` : ''}${shellWord(url('api/v1/ingest'))} \\
  -d '{"metric":"temperature","labels":{"room":"kitchen"},"value":21.5,"ts":'$(date +%s)'}'`;
    case 'telegraf':
      return `[[outputs.influxdb]]
  urls = [${JSON.stringify(new URL('.', location.href).href.slice(0, -1))}]
  database = ${JSON.stringify(database)}
  skip_database_creation = true${user ? `\n  username = ${quoted}\n  password = "…"` : ''}`;
    case 'prometheus':
      return `remote_write:
  - url: ${url('api/v1/write')}${user ? `\n    basic_auth: { username: ${quoted}, password: "…" }` : ''}`;
  }
}

export function FirstPoint({ server, database }: { server: ServerState; database: string }): VNode {
  const [way, setWay] = useState<Way>('curl');
  const others = server.databases.filter((name) => name !== database);
  return (
    <section class="card welcome">
      <h1>Send your first point</h1>
      <p class="muted">
        The database <b>{database}</b> has no tables
        {server.superuser ? ' yet' : ' that you may read'}. A write makes its own table and columns.
      </p>
      <Segments label="Client" options={WAYS} value={way} onChange={setWay} />
      <CodeBlock code={example(way, database, server.has_credentials ? server.user : undefined)} />
      <p class="waiting" role="status">
        <span class="spinner" />
        Waiting for data. It will be plotted here as soon as it arrives.
      </p>
      {others.length > 0 && (
        <p class="row muted">
          Other databases:{' '}
          {others.map((db) => (
            <a key={db} href={linkTo('explore', { db })}>
              {db}
            </a>
          ))}
        </p>
      )}
    </section>
  );
}
