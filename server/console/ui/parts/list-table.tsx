import type { ComponentChildren, VNode } from 'preact';

export interface ListColumn<Row> {
  readonly title: string;
  readonly cell: (row: Row) => ComponentChildren;
  /** `actions` has no title on screen, and `code` takes the room that is left. */
  readonly kind?: 'number' | 'actions' | 'code';
}

/** A short list. On a phone, one with code or buttons has each row as a block; others scroll. */
export function ListTable<Row>({
  label,
  columns,
  rows,
}: {
  label: string;
  columns: readonly ListColumn<Row>[];
  rows: readonly Row[];
}): VNode {
  const stacks = columns.some(({ kind }) => kind === 'actions' || kind === 'code');
  return (
    <div class="scrolls" tabIndex={0}>
      <table aria-label={label} class={stacks ? 'stacks' : undefined}>
        <thead>
          <tr>
            {columns.map(({ title, kind }) => (
              <th key={title} scope="col" class={kind}>
                {kind === 'actions' ? <span class="unseen">{title}</span> : title}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.map((row, i) => (
            <tr key={i}>
              {columns.map(({ title, kind, cell }) => (
                <td key={title} class={kind} data-title={title}>
                  {cell(row)}
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}
