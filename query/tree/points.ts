// sydraQL's statements that change rows. They go by metrics and series, as ingest does.
import type { Span } from '../../catalog/errors.js';
import type { Expression } from './expression.js';
import type { SeriesReference, TableReference } from './query.js';

export interface PointColumn {
  /** What `tag.` or `field.` before the name says. */
  readonly role: 'tag' | 'field' | null;
  readonly name: string;
  readonly span: Span;
}

export interface InsertPoints {
  readonly kind: 'insert';
  readonly target: TableReference;
  /** `null` is `(time, value)`. */
  readonly columns: readonly PointColumn[] | null;
  readonly rows: readonly (readonly Expression[])[];
  readonly span: Span;
}

export interface DeletePoints {
  readonly kind: 'delete';
  readonly from: TableReference | SeriesReference;
  readonly where: Expression | null;
  readonly span: Span;
}

export type PointChange = InsertPoints | DeletePoints;
