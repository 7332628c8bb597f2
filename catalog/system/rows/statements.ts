import { type StatementFigures, TIMED_STAGES } from '../statement-figures.js';
import { type Cells, type Contents, rowsOf } from './rows.js';

const FIGURES = ['total', 'mean', 'max', 'p99'] as const;
/** PostgreSQL has these too, for its two stages. */
const SPREAD = ['min', 'stddev'] as const;

const TIMES: Cells<StatementFigures> = Object.fromEntries(
  TIMED_STAGES.flatMap((stage) =>
    [...FIGURES, ...(stage === 'plan' || stage === 'exec' ? SPREAD : [])].map((figure) => [
      stage === 'whole' ? `${figure}_time` : `${figure}_${stage}_time`,
      ({ times }: StatementFigures) => times[stage][`${figure}Ms`],
    ]),
  ),
);

export const STATEMENTS: Contents = {
  /** A user sees the statements only of the roles that they are a member of. */
  pg_stat_statements: ({ source, rights }) =>
    rowsOf(
      source.statements.all().filter(({ roleId }) => rights.owns({ ownerId: roleId })),
      {
        userid: (s) => s.roleId,
        dbid: (s) => source.definitions.findDatabase(s.database)?.id,
        toplevel: true,
        queryid: ({ fingerprint: { id } }) => (Number.isSafeInteger(Number(id)) ? Number(id) : id),
        query: (s) => s.fingerprint.text,
        plans: (s) => s.times.plan.count,
        calls: (s) => s.times.exec.count,
        rows: (s) => s.rowCount,
        language: (s) => s.fingerprint.language,
        protocols: (s) => [...s.protocols].sort().join(),
        ...TIMES,
      },
    ),
  pg_stat_statements_info: ({ source }) =>
    rowsOf([source.statements], {
      dealloc: (log) => log.evictions,
      stats_reset: (log) => log.resetUs,
      enabled: (log) => log.enabled,
    }),
};
