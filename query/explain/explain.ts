import { JSON_TYPE } from '../../catalog/types/json.js';
import { TEXT } from '../../catalog/types/text.js';
import type { ResultColumn } from '../engine.js';
import { Profile } from '../execute/profile.js';
import { batchOfRows } from '../execute/vectors.js';
import { printStatement } from '../print/statement.js';
import { done, type Outcome } from '../session/outcome.js';
import { type Execution, Session } from '../session/session.js';
import { runStatement } from '../session/statements.js';
import type { Explain } from '../tree/statement.js';
import { PlanDescriber, type PlanNode } from './describe-plan.js';

export function explainColumns({ format }: Explain): ResultColumn[] {
  return [{ name: 'QUERY PLAN', type: format === 'json' ? JSON_TYPE : TEXT }];
}

/** Plans a statement or, for ANALYZE, runs it and drops its rows. */
export async function explain(
  session: Session,
  request: Explain,
  execution: Execution,
): Promise<Outcome> {
  const { statement, analyze, format } = request;
  const profile = new Profile(!analyze);
  const startedMs = performance.now();
  const { rows } = await runStatement(session, statement, { ...execution, profile }).catch(
    (error: unknown) => {
      if (execution.profile !== undefined) execution.profile.failedStage = profile.failedStage;
      throw error;
    },
  );
  while (analyze && rows !== null && !(await rows.batches.next()).done);
  const { validate, optimize, physical } = profile.stageMs;
  const planningMs = validate + optimize + physical;
  const executionMs = performance.now() - startedMs - planningMs;

  const describer = new PlanDescriber(
    session.context(),
    analyze ? profile.operators : new Map(),
    session.engine.store.remote,
  );
  const plans = profile.plans.map(({ plan }) => describer.describe(plan));
  const sydraql = printStatement(statement);
  const times: Record<string, number> = analyze
    ? { 'Planning Time': rounded(planningMs), 'Execution Time': rounded(executionMs) }
    : {};
  const lines =
    format === 'json'
      ? [
          JSON.stringify(
            plans.map((plan) => ({ sydraQL: sydraql, Plan: toJson(plan), ...times })),
            null,
            2,
          ),
        ]
      : [
          `sydraQL: ${sydraql}`,
          ...plans.flatMap((plan) => toLines(plan, '', '')),
          ...Object.entries(times).map(([label, ms]) => `${label}: ${ms.toFixed(3)} ms`),
        ];
  return done('EXPLAIN', explainColumns(request), [
    batchOfRows(
      lines.map((line) => [line]),
      1,
    ),
  ]);
}

function rounded(ms: number): number {
  return Math.round(ms * 1000) / 1000;
}

/** In PostgreSQL's layout, which tools that draw plans read. */
function toLines(
  { name, details, actual, inputs }: PlanNode,
  margin: string,
  arrow: string,
): string[] {
  const inner = `${margin}${' '.repeat(arrow.length)}  `;
  const figures =
    actual === undefined
      ? ''
      : actual.loops === 0
        ? '  (never executed)'
        : `  (actual time=${actual.elapsedMs.toFixed(3)} ms rows=${actual.rowsOut} loops=${actual.loops})`;
  const reads = actual?.reads;
  return [
    margin + arrow + name + figures,
    ...details.map(([label, text]) => `${inner}${label}: ${text}`),
    ...(reads
      ? [
          `${inner}Rows Scanned: ${reads.rowsScanned}`,
          `${inner}Blocks: read=${reads.blocksRead} skipped=${reads.blocksSkipped}`,
        ]
      : []),
    ...inputs.flatMap((input) => toLines(input, inner, '->  ')),
  ];
}

function toJson({ name, details, actual, inputs }: PlanNode): object {
  const reads = actual?.reads;
  return {
    'Node Type': name,
    ...Object.fromEntries(details),
    ...(actual && {
      'Actual Total Time': rounded(actual.elapsedMs),
      'Actual Rows': actual.rowsOut,
      'Actual Loops': actual.loops,
    }),
    ...(reads && {
      'Rows Scanned': reads.rowsScanned,
      'Blocks Read': reads.blocksRead,
      'Blocks Skipped': reads.blocksSkipped,
    }),
    ...(inputs.length > 0 && { Plans: inputs.map(toJson) }),
  };
}
