import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { columnsWith, readTables, type Table } from '../api/resources.js';
import { isNumeric } from '../api/statements.js';
import type { PageProps } from '../page.js';
import { Empty, Loaded } from '../parts/states.js';
import { useLoad } from '../use-load.js';
import { FirstPoint } from './first-point.js';
import { TableList } from './table-list.js';
import { TableView } from './table-view.js';

const WAITING_POLL_MS = 1500;
const ANNOTATIONS_TABLE = 'sydra_annotations';

/** The first that has something to plot. */
function defaultTable(tables: readonly Table[]): Table {
  const plots = (table: Table): boolean =>
    table.name !== ANNOTATIONS_TABLE &&
    table.row_count > 0 &&
    columnsWith(table, 'time').length > 0 &&
    columnsWith(table, 'field').some(isNumeric);
  return tables.find(plots) ?? tables[0];
}

export function ExplorePage({ server, database, params }: PageProps): VNode {
  const [waiting, setWaiting] = useState(false);
  const load = useLoad(
    (signal) => readTables(database, signal),
    [],
    waiting ? WAITING_POLL_MS : undefined,
  );
  useEffect(() => setWaiting(load.value?.length === 0), [load.value]);

  return (
    <Loaded load={load}>
      {(tables) => {
        if (tables.length === 0) return <FirstPoint server={server} database={database} />;
        const table =
          params.table === undefined
            ? defaultTable(tables)
            : tables.find(({ name }) => name === params.table);
        return (
          <div class="with-side">
            <TableList tables={tables} current={table} params={params} reload={load.reload} />
            {table ? (
              <TableView key={table.name} table={table} params={params} />
            ) : (
              <Empty icon="table" title={`There is no table "${params.table}"`}>
                It has been dropped, or you may not read it.
              </Empty>
            )}
          </div>
        );
      }}
    </Loaded>
  );
}
