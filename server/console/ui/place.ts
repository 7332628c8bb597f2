// Where the user is, as `#/page?key=value`. A fragment never reaches a server or its logs.
import { Signal } from './signal.js';

export type Params = Readonly<Record<string, string | undefined>>;

export interface Place {
  readonly page: string;
  readonly params: Params;
}

function read(): Place {
  const [, page = '', query = ''] = /^#\/([^?]*)\??(.*)$/s.exec(location.hash) ?? [];
  return { page, params: Object.fromEntries(new URLSearchParams(query)) };
}

export const place = new Signal(read());
addEventListener('hashchange', () => place.set(read()));

/** It stays in the present database, unless `params` names another. */
export function linkTo(page: string, params: Params = {}): string {
  const query = new URLSearchParams();
  for (const [key, value] of Object.entries({ db: place.value.params.db, ...params }))
    if (value !== undefined) query.set(key, value);
  return `#/${page}${query.size > 0 ? `?${query}` : ''}`;
}

/** Changes some of this page's parameters. `undefined` removes one. */
export function changeParams(changes: Params, how: 'push' | 'replace' = 'push'): void {
  const { page, params } = place.value;
  history[`${how}State`](null, '', linkTo(page, { ...params, ...changes }));
  place.set(read());
}
