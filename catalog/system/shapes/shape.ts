import { typeByName } from '../../types/index.js';
import type { SqlType } from '../../types/sql-type.js';

/**
 * System relations by name, as PostgreSQL 15 has them. Each is written
 * `OID table: type column column; type column`, or with `view`. A table's column is NOT NULL unless
 * a `?` follows it; a view's never is.
 */
export type Shapes = Readonly<Record<string, string>>;

export interface SystemColumn {
  readonly name: string;
  readonly type: SqlType;
  readonly notNull: boolean;
}

export interface SystemRelation {
  readonly oid: number;
  readonly schema: 'pg_catalog' | 'information_schema';
  readonly name: string;
  readonly isView: boolean;
  readonly columns: readonly SystemColumn[];
}

export function readShapes(schema: SystemRelation['schema'], shapes: Shapes): SystemRelation[] {
  return Object.entries(shapes).map(([name, shape]) => {
    const [head, body] = shape.split(':');
    const [oid, kind] = head.split(' ');
    const isView = kind === 'view';
    const columns = body.split(';').flatMap((declaration) => {
      const [typeName, ...names] = declaration.trim().split(/\s+/);
      const type = typeByName(typeName);
      if (type === undefined) throw new Error(`${name} has the unknown type ${typeName}`);
      return names.map((each) => ({
        name: each.replace('?', ''),
        type,
        notNull: !isView && !each.endsWith('?'),
      }));
    });
    return { oid: Number(oid), schema, name, isView, columns };
  });
}
