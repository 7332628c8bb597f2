import type { VNode } from 'preact';
import { columnsWith } from '../api/resources.js';
import { Chart } from '../chart/chart.js';
import { MAX_LINES, type Span } from '../chart/lines.js';
import { formatTime } from '../format.js';
import { optionsOf, Search, Select } from '../parts/controls.js';
import { Badge } from '../parts/layout.js';
import { Empty, Loaded } from '../parts/states.js';
import { changeParams, linkTo, type Params } from '../place.js';
import { useLoad } from '../use-load.js';
import { aggregatesOf, type Annotation, type PlotChoice, readPlot } from './plot-data.js';
import { RangePicker, rangeOf, spanOf, zoomTo } from './time-range.js';

const LIVE_POLL_MS = 2000;
const NO_ZOOM = { from: undefined, to: undefined };

export function Plot({
  table,
  field,
  tag,
  bounds,
  params,
}: Pick<PlotChoice, 'table' | 'field' | 'tag'> & { bounds: Span; params: Params }): VNode {
  const aggregates = aggregatesOf(field);
  const aggregate = aggregates.find((each) => each === params.agg) ?? aggregates[0];
  const { filter = '', range, from, to, live } = params;
  const load = useLoad(
    (signal) => readPlot({ table, field, tag, filter, aggregate }, spanOf(params, bounds), signal),
    [field, tag, filter, aggregate, range, from, to],
    live ? LIVE_POLL_MS : undefined,
  );
  const title = `${aggregate} of ${field.name}${tag ? ` by ${tag.name}` : ''}`;
  const names = (role: 'tag' | 'field'): string[] =>
    columnsWith(table, role).map(({ name }) => name);

  return (
    <>
      <div class="toolbar">
        <Select
          label="Field"
          options={optionsOf(names('field'))}
          value={field.name}
          onChange={(name) => changeParams({ field: name })}
        />
        <Select
          label="Aggregate"
          options={optionsOf(aggregates)}
          value={aggregate}
          onChange={(agg) => changeParams({ agg })}
        />
        <Select
          label="Split by"
          options={[['', 'nothing'], ...optionsOf(names('tag'))]}
          value={tag?.name ?? ''}
          onChange={(by) => changeParams({ by, filter: undefined })}
        />
        {tag && (
          <Search
            label={`Filter ${tag.name}`}
            value={filter}
            onChange={(text) => changeParams({ filter: text || undefined }, 'replace')}
          />
        )}
        <div class="row">
          <RangePicker params={params} bounds={bounds} />
          <button
            class="live"
            aria-pressed={Boolean(live)}
            onClick={() => changeParams({ ...NO_ZOOM, live: live ? undefined : '1' })}
          >
            <i />
            Live
          </button>
        </div>
      </div>
      <Loaded load={load}>
        {({ data, span, bucket, hasMore, annotations, sql }) => (
          <div aria-busy={load.busy}>
            {data.times.length > 0 ? (
              <Chart
                label={title}
                data={data}
                span={span}
                marks={annotations}
                height={320}
                onZoom={zoomTo}
              />
            ) : (
              <Empty icon="explore" title="No points here">
                Nothing matches in this range.{' '}
                <a
                  href={linkTo('explore', {
                    ...params,
                    ...NO_ZOOM,
                    range: 'all',
                    filter: undefined,
                  })}
                >
                  Show all the data
                </a>
              </Empty>
            )}
            {annotations.length > 0 && <Annotations annotations={annotations} />}
            <div class="card-foot">
              <span>
                Buckets of {bucket}, in UTC. Drag to zoom.
                {hasMore && ` Only the first ${MAX_LINES} values are shown; filter to see others.`}
              </span>
              <span class="row">
                {rangeOf(params, bounds) === 'custom' && (
                  <a href={linkTo('explore', { ...params, ...NO_ZOOM })}>Reset zoom</a>
                )}
                <a href={linkTo('query', { q: sql, view: 'chart' })}>Open as a query</a>
              </span>
            </div>
          </div>
        )}
      </Loaded>
    </>
  );
}

function Annotations({ annotations }: { annotations: readonly Annotation[] }): VNode {
  return (
    <ul class="annotations" aria-label="Annotations" tabIndex={0}>
      {annotations.map(({ kind, title, message, start }, i) => (
        <li key={i}>
          <Badge>{kind}</Badge>
          <b>{title}</b>
          <span class="muted">
            {formatTime(start)}
            {message && ` · ${message}`}
          </span>
        </li>
      ))}
    </ul>
  );
}
