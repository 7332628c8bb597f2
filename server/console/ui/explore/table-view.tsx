import type { VNode } from 'preact';
import { columnsWith, type Table } from '../api/resources.js';
import { isNumeric } from '../api/statements.js';
import { formatBytes, formatCount, formatTime, formatValue, NOTHING, plural } from '../format.js';
import { Badge, Card, PageHead } from '../parts/layout.js';
import { ListTable } from '../parts/list-table.js';
import { Empty, Failure, Loaded } from '../parts/states.js';
import { changeParams, linkTo, type Params } from '../place.js';
import { useLoad } from '../use-load.js';
import { Plot } from './plot.js';
import { readBounds, readFieldFacts, readTagFacts, tableName } from './table-facts.js';

export function TableView({ table, params }: { table: Table; params: Params }): VNode {
  const bounds = useLoad((signal) => readBounds(table, signal), [table]);
  const [fields, tags] = [columnsWith(table, 'field'), columnsWith(table, 'tag')];
  const field =
    fields.find(({ name }) => name === params.field) ?? fields.find(isNumeric) ?? fields.at(0);
  // An empty `by` asks for no split.
  const tag = params.by === undefined ? tags.at(0) : tags.find(({ name }) => name === params.by);
  const choose = (changes: Params): void => {
    changeParams({ table: table.name, ...changes });
    scrollTo({ top: 0 });
  };

  const facts = [
    plural(table.row_count, 'row'),
    plural(table.series_count, 'series'),
    table.size_bytes === 0 && table.row_count > 0
      ? 'not yet flushed'
      : `${formatBytes(table.size_bytes)} on disk`,
    bounds.value && `${formatTime(bounds.value.start)} to ${formatTime(bounds.value.end)} UTC`,
  ];
  const rowsLink = linkTo('query', { q: `SELECT * FROM ${tableName(table)} LIMIT 1000` });
  return (
    <div class="stack">
      <PageHead
        title={table.name}
        note={facts.filter(Boolean).join(' · ')}
        actions={
          <a class="button" href={rowsLink}>
            View rows
          </a>
        }
      />
      <section class="card" aria-label="Plot">
        <Loaded load={bounds}>
          {(span) =>
            span && field ? (
              <Plot table={table} field={field} tag={tag} bounds={span} params={params} />
            ) : (
              <Empty icon="explore" title="Nothing to plot">
                A plot needs rows that have a time and a field.
              </Empty>
            )
          }
        </Loaded>
      </section>
      <div class="pair">
        <Fields table={table} current={field?.name} choose={(name) => choose({ field: name })} />
        <Tags
          table={table}
          current={tag?.name}
          choose={(by) => choose({ by, filter: undefined })}
        />
      </div>
    </div>
  );
}

interface ColumnsProps {
  readonly table: Table;
  readonly current: string | undefined;
  readonly choose: (name: string) => void;
}

function Chooser({ name, current, choose }: Omit<ColumnsProps, 'table'> & { name: string }): VNode {
  return (
    <button class="chooser" aria-pressed={name === current} onClick={() => choose(name)}>
      {name}
    </button>
  );
}

function Fields({ table, ...choice }: ColumnsProps): VNode {
  const {
    value: facts,
    error,
    reload,
  } = useLoad((signal) => readFieldFacts(table, signal), [table]);
  const rows = columnsWith(table, 'field').map((field) => ({
    ...field,
    ...facts?.get(field.name),
  }));
  const extreme = (text?: string | null): string => (text ? formatValue(Number(text)) : NOTHING);
  return (
    <Card title="Fields" note="Choose one to plot it.">
      {error && <Failure error={error} retry={reload} />}
      {rows.length === 0 ? (
        <Empty icon="table" title="No fields" />
      ) : (
        <ListTable
          label="Fields"
          rows={rows}
          columns={[
            { title: 'Name', cell: ({ name }) => <Chooser name={name} {...choice} /> },
            { title: 'Type', cell: ({ type }) => <span class="muted">{type}</span> },
            {
              title: 'Points',
              kind: 'number',
              cell: ({ count }) => (count === undefined ? NOTHING : formatCount(count)),
            },
            { title: 'Min', kind: 'number', cell: ({ min }) => extreme(min) },
            { title: 'Max', kind: 'number', cell: ({ max }) => extreme(max) },
          ]}
        />
      )}
    </Card>
  );
}

function Tags({ table, ...choice }: ColumnsProps): VNode {
  const { value: facts, error, reload } = useLoad((signal) => readTagFacts(table, signal), [table]);
  const rows = columnsWith(table, 'tag').map((tag, i) => ({ ...tag, ...facts?.at(i) }));
  return (
    <Card title="Tags" note="Choose one to split the plot by it.">
      {error && <Failure error={error} retry={reload} />}
      {rows.length === 0 ? (
        <Empty icon="table" title="No tags" />
      ) : (
        <ListTable
          label="Tags"
          rows={rows}
          columns={[
            { title: 'Name', cell: ({ name }) => <Chooser name={name} {...choice} /> },
            {
              title: 'Values',
              kind: 'number',
              cell: ({ count }) => (count === undefined ? NOTHING : formatCount(count)),
            },
            {
              title: 'Such as',
              cell: ({ samples = [] }) => (
                <div class="badges">
                  {samples.map((value) => (
                    <Badge key={value}>{value}</Badge>
                  ))}
                </div>
              ),
            },
          ]}
        />
      )}
    </Card>
  );
}
