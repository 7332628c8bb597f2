import type { ServerState } from './api/resources.js';
import type { Params } from './place.js';

/** What every page is given. */
export interface PageProps {
  readonly server: ServerState;
  readonly database: string;
  readonly params: Params;
}
