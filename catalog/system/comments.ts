import { SCHEMAS } from './built-in-objects.js';
import type { DatabaseObjects } from './database-objects.js';
import { catalogOid } from './shapes/index.js';

/** A row of `pg_description`. */
export interface Comment {
  readonly catalogOid: number;
  readonly oid: number;
  /** A column's number, or 0 for the object itself. */
  readonly part: number;
  readonly text: string;
}

export function commentsOf({ classes, constraints }: DatabaseObjects): Comment[] {
  const comments: Comment[] = [];
  const add = (catalog: `pg_${string}`, oid: number, part: number, text?: string): void => {
    if (text !== undefined) comments.push({ catalogOid: catalogOid(catalog), oid, part, text });
  };
  for (const { oid, comment } of SCHEMAS) add('pg_namespace', oid, 0, comment);
  for (const { oid, comment } of constraints) add('pg_constraint', oid, 0, comment);
  for (const { oid, comment, attributes } of classes.all) {
    add('pg_class', oid, 0, comment);
    for (const column of attributes) add('pg_class', oid, column.number, column.comment);
  }
  return comments;
}
