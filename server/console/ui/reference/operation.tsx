import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { Badge } from '../parts/layout.js';
import { ListTable } from '../parts/list-table.js';
import { type Content, type Operation, propertiesOf, type Property, typeOf } from './openapi.js';

export interface Route extends Operation {
  readonly method: string;
  readonly path: string;
}

/** Of Markdown, the document uses only code spans. */
function Prose({ text = '' }: { text?: string }): VNode {
  return (
    <>{text.split('`').map((part, i) => (i % 2 === 1 ? <code key={i}>{part}</code> : part))}</>
  );
}

export function Properties({ label, rows }: { label: string; rows: readonly Property[] }): VNode {
  return (
    <ListTable
      label={label}
      rows={rows}
      columns={[
        {
          title: 'Name',
          cell: ({ name, required }) => (
            <>
              <code>{name}</code> {required && <small class="muted">required</small>}
            </>
          ),
        },
        { title: 'Type', cell: ({ schema }) => <code class="type">{typeOf(schema)}</code> },
        {
          title: 'Meaning',
          kind: 'code',
          cell: ({ schema }) => (
            <>
              <Prose text={schema.description} />
              {'default' in schema && (
                <>
                  {' '}
                  Default: <code>{JSON.stringify(schema.default)}</code>
                </>
              )}
            </>
          ),
        },
      ]}
    />
  );
}

function Body({ title, content }: { title: string; content: Content | undefined }): VNode {
  const types = Object.entries(content ?? {});
  const rows = types.flatMap(([, { schema }]) => propertiesOf(schema));
  return (
    <>
      <h3>
        {title}{' '}
        {types.map(([type, { schema }]) => (
          <Badge key={type}>
            {type}
            {schema.items && `, ${typeOf(schema)}`}
          </Badge>
        ))}
      </h3>
      {rows.length > 0 && <Properties label={title} rows={rows} />}
    </>
  );
}

export function OperationView({ route }: { route: Route }): VNode {
  const { method, path, summary, security, parameters, requestBody, responses } = route;
  const [open, setOpen] = useState(false);
  const rows = parameters.map(({ name, in: place, required, description, schema }) => ({
    name: place === 'path' ? `{${name}}` : `?${name}`,
    required,
    schema: { type: 'object', ...schema, description },
  }));
  return (
    <details class="operation" onToggle={({ currentTarget }) => setOpen(currentTarget.open)}>
      <summary>
        <span class={`method ${method}`}>{method}</span>
        <code>{path}</code>
        <span class="muted">
          <Prose text={summary} />
        </span>
        {security?.length === 0 && <Badge>no credential</Badge>}
      </summary>
      {open && (
        <div>
          {rows.length > 0 && (
            <>
              <h3>Parameters</h3>
              <Properties label="Parameters" rows={rows} />
            </>
          )}
          {requestBody && <Body title="Body" content={requestBody.content} />}
          {Object.entries(responses).map(
            ([status, { content }]) =>
              status !== 'default' && (
                <Body key={status} title={`Answer ${status}`} content={content} />
              ),
          )}
        </div>
      )}
    </details>
  );
}
