import type { ComponentChildren, VNode } from 'preact';

export interface ListColumn<Row> {
  readonly title: string;
  readonly cell: (row: Row) => ComponentChildren;
  /** `actions` has no title on screen, and `code` takes the room that is left. */
  readonly kind?: 'number' | 'actions' | 'code';
}

/** A short list. It scrolls sideways where it does not fit. */
export function ListTable<Row>({ label, columns, rows }: { label: string; columns: readonly ListColumn<Row>[]; rows: readonly Row[] }): VNode {
  return (
    <div class="scrolls" tabIndex={0}>
      <table aria-label={label}>
        <thead>
          <tr>
            {columns.map(({ title, kind }) => (
              <th key={title} scope="col" class={kind}>{kind === 'actions' ? <span class="unseen">{title}</span> : title}</th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.map((row, i) => (
            <tr key={i}>{columns.map(({ title, kind, cell }) => <td key={title} class={kind}>{cell(row)}</td>)}</tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}
