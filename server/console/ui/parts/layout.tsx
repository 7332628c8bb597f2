import type { ComponentChildren, VNode } from 'preact';

interface Titled {
  readonly title: string;
  readonly note?: ComponentChildren;
  readonly actions?: ComponentChildren;
}

export function PageHead({ title, note, actions }: Titled): VNode {
  return (
    <div class="page-head">
      <div>
        <h1>{title}</h1>
        {note && <p class="muted">{note}</p>}
      </div>
      <div class="row">{actions}</div>
    </div>
  );
}

export function Card({
  title,
  note,
  actions,
  children,
}: Titled & { children: ComponentChildren }): VNode {
  return (
    <section class="card" aria-label={title}>
      <div class="card-head">
        <div>
          <h2>{title}</h2>
          {note && <p class="muted">{note}</p>}
        </div>
        <div class="row">{actions}</div>
      </div>
      {children}
    </section>
  );
}

export function Tiles({
  tiles,
}: {
  tiles: readonly (readonly [label: string, value: string, note?: string])[];
}): VNode {
  return (
    <dl class="tiles">
      {tiles.map(([label, value, note]) => (
        <div key={label} class="card">
          <dt>{label}</dt>
          <dd>{value}</dd>
          {note && <dd class="muted">{note}</dd>}
        </div>
      ))}
    </dl>
  );
}

export function Badge({
  tone = 'plain',
  children,
}: {
  tone?: 'plain' | 'good' | 'bad';
  children: ComponentChildren;
}): VNode {
  return <span class={`badge ${tone}`}>{children}</span>;
}
