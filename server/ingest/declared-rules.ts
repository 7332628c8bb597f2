import {
  type ColumnDefinition,
  findIngestColumn,
  type TableDefinition,
  timeColumnOf,
} from '../../catalog/table.js';
import { TEXT } from '../../catalog/types/index.js';
import { BadLine } from './bad-line.js';
import type { Point } from './point.js';

/** Holds lines to what SQL declared of a table. Ingest runs no SQL, so it refuses what would need it. */
export class DeclaredRules {
  private readonly refusal: string | undefined;
  /** The tags and fields that are NOT NULL or have a default. */
  private readonly required: ColumnDefinition[];

  constructor(private readonly table: TableDefinition) {
    const { name, columns, checks } = table;
    const typedTag = columns.find(({ role, typeOid }) => role === 'tag' && typeOid !== TEXT.oid);
    if (timeColumnOf(table) === undefined) this.refusal = `table "${name}" has no time column`;
    else if (checks.length > 0) this.refusal = `table "${name}" has a CHECK constraint`;
    else if (typedTag !== undefined)
      this.refusal = `tag "${typedTag.name}" of table "${name}" is not text`;
    this.required = columns.filter(
      (each) => each.role !== 'time' && (each.notNull || each.default || each.identity),
    );
  }

  check({ series, fields, fieldCount }: Point): void {
    const { table } = this;
    if (this.refusal !== undefined)
      throw new BadLine(`${this.refusal}, and so takes rows only from SQL`);
    for (const { name, ingestKey: key = name, role } of this.required) {
      const given =
        role === 'tag'
          ? series.names.includes(key)
          : fields.some((field, i) => i < fieldCount && field.key === key);
      if (!given) throw new BadLine(`the ${role} "${key}" of table "${table.name}" must be given`);
    }
    if (table.key === 'series' || series.foundIn === table) return;
    for (const name of series.names) {
      if (findIngestColumn(table, 'tag', name) !== undefined) continue;
      if (table.key === null && !table.columns.some((column) => column.name === name)) continue;
      throw new BadLine(`"${name}" is not a tag of table "${table.name}"`);
    }
  }
}
