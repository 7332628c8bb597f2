import { name, run } from '../api/statements.js';

/** The names that the editor completes, from the catalog. */
export interface Vocabulary {
  readonly tables: readonly Relation[];
  readonly functions: readonly string[];
}

interface Word {
  readonly name: string;
  /** As SQL needs it written. */
  readonly quoted: string;
}

export interface Relation extends Word {
  readonly columns: (Word & { readonly type: string })[];
}

const COLUMNS = `SELECT table_name, column_name, data_type FROM information_schema.columns
  WHERE table_schema = 'public' OR table_name LIKE 'sydra%' OR table_name LIKE 'pg_stat_statements%'
    OR table_name = 'pg_stat_activity'
  ORDER BY table_schema DESC, table_name, ordinal_position`;
const FUNCTIONS = `SELECT DISTINCT proname FROM pg_proc WHERE proname ~ '^[a-z]'
  AND oid NOT IN (SELECT unnest(ARRAY[typinput::oid, typoutput::oid, typreceive::oid, typsend::oid]) FROM pg_type)`;

export async function readVocabulary(database: string, signal: AbortSignal): Promise<Vocabulary> {
  const [columns, functions] = await Promise.all(
    [COLUMNS, FUNCTIONS].map((sql) => run(database, sql, { signal })),
  );
  const tables = new Map<string, Relation>();
  for (const [table, column, type] of columns.rows as string[][]) {
    const relation = tables.get(table) ?? { name: table, quoted: name(table), columns: [] };
    relation.columns.push({ name: column, quoted: name(column), type });
    tables.set(table, relation);
  }
  return { tables: [...tables.values()], functions: functions.rows.flat() as string[] };
}
