import { JobLog } from '../job-log.js';
import type { Definitions } from '../relation.js';
import type { TableDefinition } from '../table.js';
import type { SqlType } from '../types/sql-type.js';
import type { StatementLog } from './statement-figures.js';

export interface FunctionSummary {
  readonly kind: 'scalar' | 'aggregate' | 'window' | 'table' | 'fill' | 'procedure';
  /** An operator is named by its symbol, and a function outside `pg_catalog` as `schema.name`. */
  readonly name: string;
  readonly parameters: readonly SqlType[];
  readonly variadic?: boolean;
  readonly result: SqlType;
  readonly strict?: boolean;
  readonly volatile?: boolean;
}

export interface CastSummary {
  readonly from: SqlType;
  readonly to: SqlType;
  readonly context: 'implicit' | 'assignment' | 'explicit';
}

/** What `pg_settings` shows of a setting, besides its value. */
export interface SettingFacts {
  readonly name: string;
  readonly initial: string;
  readonly description: string;
  readonly category: string;
  readonly type: 'bool' | 'enum' | 'integer' | 'string';
  readonly choices?: readonly string[];
  readonly range?: readonly [minimum: number, maximum: number];
  /** For a value that SHOW writes with a unit: `5s` is 5000 in `ms`. */
  readonly unit?: { readonly name: string; count(value: string): number };
  /** Gives a new value its canonical form, or `undefined` if it is not valid. Absent: read-only. */
  readonly accept?: (value: string, name: string) => string | undefined;
}

export interface SettingSummary {
  readonly definition: SettingFacts;
  readonly value: string;
  readonly resetValue: string;
}

/** One connection, as `pg_stat_activity` shows it. */
export interface Activity {
  readonly pid: number;
  readonly database: string;
  readonly user: string;
  readonly roleId: number;
  readonly applicationName: string;
  readonly address: string | null;
  readonly port: number | null;
  readonly usesTls: boolean;
  readonly connectedUs: number;
  readonly transactionStartUs: number | null;
  /** The statement that is running or, where it is not `active`, the last one. */
  readonly query: string;
  readonly queryStartUs: number | null;
  readonly stateChangeUs: number;
  readonly active: boolean;
  readonly status: 'idle' | 'open' | 'failed';
}

/** All that the system catalog is derived from. */
export interface CatalogSource {
  readonly definitions: Definitions;
  readonly roleId: number;
  readonly database: string;
  readonly user: string;
  /** What is derived from this array is kept for as long as the array is. */
  readonly functions: readonly FunctionSummary[];
  readonly casts: readonly CastSummary[];
  /** The value of `search_path`. */
  searchPath(): string;
  settings(): readonly SettingSummary[];
  activity(): readonly Activity[];
  readonly jobs: JobLog;
  readonly statements: StatementLog;
  /** Throws in a session that may change nothing, not even outside the data. */
  checkMayChange(action: string): void;
  retentionOf(
    table: TableDefinition,
  ): { readonly durationUs: number; readonly source: string } | null;
}
