import { select } from '../api/statements.js';

export const STAGES = [
  ['parse', 'Parse'],
  ['validate', 'Validate'],
  ['optimize', 'Optimize'],
  ['physical', 'Physical plan'],
  ['exec', 'Execute'],
] as const;

export const FIGURES = [
  ['total', 'Total'],
  ['mean', 'Mean'],
  ['max', 'Max'],
  ['p99', 'p99'],
] as const;

export type Stage = (typeof STAGES)[number][0];
export type Figure = (typeof FIGURES)[number][0];

type Times = Record<`${Figure}_time` | `${Figure}_${Stage}_time`, string>;

/** A row of `pg_stat_statements`. */
export type Statement = Times &
  Record<'queryid' | 'query' | 'calls' | 'rows' | 'language' | 'protocols' | 'role', string>;

export interface Profile {
  readonly enabled: boolean;
  readonly since: string;
  readonly statements: readonly Statement[];
}

const STATEMENTS = `SELECT *, pg_get_userbyid(userid) AS role FROM pg_stat_statements
  WHERE dbid = (SELECT oid FROM pg_database WHERE datname = current_database())`;

export async function readProfile(database: string, signal: AbortSignal): Promise<Profile> {
  const statements = await select<Statement>(database, STATEMENTS, signal);
  const [info] = await select<{ enabled: string; stats_reset: string }>(
    database,
    'SELECT * FROM pg_stat_statements_info',
    signal,
  );
  return { enabled: info.enabled === 't', since: info.stats_reset, statements };
}
