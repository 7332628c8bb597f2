import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Table } from '../api/resources.js';
import { formatBytes, formatShort, plural } from '../format.js';
import { Search } from '../parts/controls.js';
import { Icon } from '../parts/icons.js';
import { linkTo, type Params } from '../place.js';

const MAX_LISTED = 300;

export function TableList({
  tables,
  current,
  params,
  reload,
}: {
  tables: readonly Table[];
  current: Table | undefined;
  params: Params;
  reload: () => void;
}): VNode {
  const [search, setSearch] = useState('');
  const has = ({ name }: { name: string }): boolean =>
    name.toLowerCase().includes(search.toLowerCase());
  const found = tables.filter((table) => has(table) || table.columns.some(has));
  const sizeBytes = tables.reduce((sum, table) => sum + table.size_bytes, 0);
  const { range, from, to, live } = params;
  return (
    <aside class="card table-list" aria-label="Tables">
      <div class="row">
        <Search label="Find a table or column" value={search} onChange={setSearch} />
        <button
          class="quiet square"
          aria-label="Refresh the tables"
          title="Refresh"
          onClick={reload}
        >
          <Icon name="refresh" />
        </button>
      </div>
      <ul>
        {found.slice(0, MAX_LISTED).map((table) => (
          <li key={table.name}>
            <a
              href={linkTo('explore', { table: table.name, range, from, to, live })}
              title={table.name}
              aria-current={table === current ? 'true' : undefined}
            >
              <Icon name="table" />
              <span>{table.name}</span>
              <small title={plural(table.row_count, 'row')}>{formatShort(table.row_count)}</small>
            </a>
          </li>
        ))}
      </ul>
      <p class="muted">
        {found.length > MAX_LISTED
          ? `The first ${MAX_LISTED} of `
          : found.length < tables.length && `${found.length} of `}
        {plural(found.length > MAX_LISTED ? found.length : tables.length, 'table')} ·{' '}
        {formatBytes(sizeBytes)} on disk
      </p>
    </aside>
  );
}
