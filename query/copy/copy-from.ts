import { SqlState, SydraError } from '../../catalog/errors.js';
import { Rights } from '../../catalog/role.js';
import { requirePrivilege } from '../access/guards.js';
import { evaluateAll, ExpressionCompiler } from '../execute/expressions.js';
import { PhysicalPlanner } from '../execute/physical-plan.js';
import { keepRows, rowsWhere } from '../execute/vectors.js';
import { RowError, TableWriter } from '../modify/table-writer.js';
import type { Writes } from '../session/writes.js';
import type { Copy } from '../tree/copy.js';
import { columnNamed } from '../validate/modifications.js';
import { requireUserRelation } from '../validate/relation-names.js';
import { bindRowRules, defaultOf, definitionBinder } from '../validate/row-rules.js';
import { requireBaseTable } from '../validate/tables.js';
import type { CopyMemory } from './cell-decoders.js';
import { copyFormat } from './copy-format.js';
import { RowDecoder } from './decode-rows.js';

/** A COPY FROM that has been checked, and waits for its data. */
export interface CopyIn {
  readonly direction: 'in';
  readonly binary: boolean;
  readonly columnCount: number;
  /** Returns the number of rows. */
  receive(chunks: AsyncIterable<Buffer>): Promise<number>;
}

export function startCopyIn(
  statement: Extract<Copy, { direction: 'in' }>,
  writes: Writes,
  memory: CopyMemory,
): CopyIn {
  const { transaction } = writes;
  const validation = writes.validation();
  const { context, definitions } = validation.options;
  const table = requireBaseTable(requireUserRelation(statement.table, validation.options));
  requirePrivilege(new Rights(definitions, context.roleId), 'INSERT', context.database, table);
  const given = statement.columns?.map((name) => columnNamed(table, name)) ?? table.columns;
  const repeated = given.find((column, i) => given.indexOf(column) < i);
  if (repeated !== undefined)
    throw new SydraError(
      SqlState.duplicateColumn,
      `column "${repeated.name}" specified more than once`,
    );
  const format = copyFormat(
    statement.options,
    'in',
    given.map(({ name }) => name),
  );

  const rules = bindRowRules(validation, table);
  const planner = new PhysicalPlanner(context);
  const layout = given.map((column) => rules.row[table.columns.indexOf(column)]);
  const cells = table.columns.map((column, i) =>
    given.includes(column) ? rules.row[i] : defaultOf(validation, column),
  );
  const evaluators = new ExpressionCompiler(layout, planner).compileAll(cells);

  const condition =
    statement.where &&
    definitionBinder(validation, table.name, rules.row, 'COPY FROM WHERE conditions').condition(
      statement.where,
      'WHERE',
    );
  const filter = condition && new ExpressionCompiler(rules.row, planner).compile(condition);

  const receive = (chunks: AsyncIterable<Buffer>): Promise<number> =>
    writes
      .withRun(async (run) => {
        const writer = new TableWriter(rules, planner, transaction, run);
        const decoder = new RowDecoder(table.name, given, format, context, memory);
        let rowCount = 0;
        for await (const { batch, lines } of decoder.decode(chunks, run.pacer)) {
          const all = {
            rowCount: batch.rowCount,
            columns: await evaluateAll(evaluators, batch, run),
          };
          const kept = filter && rowsWhere(await filter(all, run), all.rowCount);
          const rows = kept === null ? all : keepRows(all, kept);
          try {
            await writer.check(rows);
            await writes.attempt(() => writer.insert(rows));
          } catch (error) {
            throw error instanceof RowError
              ? decoder.placed(error, lines[kept?.[error.row] ?? error.row])
              : error;
          }
          rowCount += rows.rowCount;
        }
        return rowCount;
      })
      .finally(() => memory.trim());
  return { direction: 'in', binary: format.kind === 'binary', columnCount: given.length, receive };
}
