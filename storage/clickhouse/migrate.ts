import { SqlState, SydraError } from '../../catalog/errors.js';
import { Pacer } from '../../catalog/pacer.js';
import type { Definitions, RelationDefinition } from '../../catalog/relation.js';
import { BUILT_IN_ROLES } from '../../catalog/role.js';
import { type TableDefinition, timeColumnOf } from '../../catalog/table.js';
import { FLOAT8 } from '../../catalog/types/index.js';
import { valueAt } from '../../catalog/vector.js';
import { MAX_TIME_US } from '../row-key.js';
import type { Snapshot, Store, TimeRange } from '../store.js';
import { RowPlacer } from '../transaction/place-rows.js';
import { toColumn } from '../value-coding.js';
import type { ClickHouseStore } from './clickhouse-store.js';
import { PARTITION_WIDTH_US } from './cluster/layout.js';
import type { SharedChange } from './definitions/shared-definitions.js';
import { wholeRows } from './read/scan.js';
import { lanes, type TableRows } from './write/row-writer.js';

/** Rows are copied, checked and, on a later run, passed over a day of a table at a time. */
const STEP_US = PARTITION_WIDTH_US / 7;
const CELLS_PER_INSERT = 2_000_000;

export interface MigrationListener {
  /** Rows that are now in the cluster, whether this run or an earlier one copied them. */
  progress(doneRows: number, totalRows: number, table: string): void;
  warn(message: string): void;
}

export interface MigratedTable {
  readonly name: string;
  readonly sourceRows: number;
  readonly copiedRows: number;
  readonly clusterRows: number;
}

interface Step {
  readonly range: TimeRange;
  readonly rowCount: number;
}

/** Copies a store that nothing is writing to. Ids and row keys are kept, so a repeat does no harm. */
export class Migration {
  private readonly pacer = new Pacer();
  private readonly from: Snapshot;
  private readonly to: Snapshot;

  constructor(
    private readonly source: Store,
    /** Tells this source from others. */
    private readonly sourceName: string,
    private readonly target: ClickHouseStore,
    private readonly listener: MigrationListener,
  ) {
    [this.from, this.to] = [source.snapshot(), target.snapshot()];
  }

  async run(): Promise<MigratedTable[]> {
    try {
      const mayResume = await this.copyDefinitions();
      const plans = [];
      for (const [name, relation] of relationsOf(this.source.definitions)) {
        if (relation.kind === 'table')
          plans.push({
            name: `${name}.${relation.name}`,
            table: relation,
            steps: await this.stepsOf(relation),
          });
      }
      const sum = (steps: readonly Step[]): number =>
        steps.reduce((rows, step) => rows + step.rowCount, 0);
      const totalRows = sum(plans.flatMap(({ steps }) => steps));
      const results: MigratedTable[] = [];
      let doneRows = 0;
      for (const { name, table, steps } of plans) {
        const advance = (rows: number): void =>
          this.listener.progress((doneRows += rows), totalRows, name);
        let copiedRows = 0;
        for (const { range, rowCount } of steps) {
          if (mayResume && (await this.count(table, range)) === rowCount) advance(rowCount);
          else copiedRows += await this.copyRows(table, range, advance);
        }
        results.push({
          name,
          sourceRows: sum(steps),
          copiedRows,
          clusterRows: await this.count(table, { startUs: -Infinity, endUs: Infinity }),
        });
      }
      return results;
    } finally {
      this.from.release();
    }
  }

  /** Returns whether an earlier run has done so, from the source as it is now. */
  private async copyDefinitions(): Promise<boolean> {
    const { definitions } = this.target.state;
    const [source, mark] = [this.sourceName, this.from.changeMark];
    const refuse = (reason: string): SydraError =>
      new SydraError(
        SqlState.objectNotInPrerequisiteState,
        `${reason}; give clickhouse.database a new name, or drop that database on every node`,
      );
    if (definitions.migration !== undefined) {
      if (definitions.migration.source !== source)
        throw refuse(
          `the cluster was filled from another data folder, ${definitions.migration.source}`,
        );
      if (definitions.migration.mark !== mark)
        throw refuse('the data folder has been written to since its migration began');
      return true;
    }
    const relations = relationsOf(this.source.definitions).map(
      ([database, relation]) => [database, this.adapted(relation)] as const,
    );
    await definitions.log.append(() => {
      const { schema } = definitions;
      if (schema.allRelations().length > 0 || schema.roles().length > BUILT_IN_ROLES.length)
        throw refuse('the cluster already has tables or users');
      return [
        { kind: 'migration', source, mark },
        ...schema.databases().map(({ id }) => ({ kind: 'dropDatabase', id }) as const),
        ...this.changesFor(relations),
      ];
    });
    return false;
  }

  private *changesFor(
    relations: readonly (readonly [string, RelationDefinition])[],
  ): Generator<SharedChange> {
    const { definitions } = this.source;
    for (const definition of definitions.roles())
      if (!BUILT_IN_ROLES.includes(definition)) yield { kind: 'role', definition };
    for (const definition of definitions.databases()) yield { kind: 'database', definition };
    for (const [database, definition] of relations) {
      yield {
        kind: 'relation',
        databaseId: definitions.findDatabase(database)?.id ?? -1,
        definition,
      };
      for (const { sequence } of definition.kind === 'table' ? definition.columns : []) {
        const value = sequence && definitions.sequenceValue(sequence.id);
        if (sequence && value !== undefined) yield { kind: 'restart', id: sequence.id, value };
      }
    }
  }

  private adapted(relation: RelationDefinition): RelationDefinition {
    if (relation.kind !== 'table') return relation;
    const { downsampling, view, ...table } = relation;
    if (downsampling?.length)
      this.listener.warn(
        `"${table.name}" loses its downsampling policy, which ClickHouse can't carry out`,
      );
    if (view?.refresh !== 'incremental') return { ...table, view };
    this.listener.warn(
      `"${table.name}" is no longer incremental, and changes only by REFRESH MATERIALIZED VIEW`,
    );
    return { ...table, view: { ...view, refresh: 'manual', progress: undefined } };
  }

  /** The stretches of time that have rows which the cluster's retention would keep. */
  private async stepsOf(table: TableDefinition): Promise<Step[]> {
    const whole = { startUs: this.to.retainedFromUs(table), endUs: Infinity };
    const isDivisible = timeColumnOf(table) !== undefined && !table.hasOutlyingTimes;
    const counts = await this.counts(this.from, table, whole, isDivisible);
    const rangeOf = (startUs: number): TimeRange =>
      isDivisible
        ? {
            startUs: Math.max(startUs, whole.startUs),
            endUs: Math.min(startUs + STEP_US - 1, MAX_TIME_US),
          }
        : whole;
    return [...counts]
      .sort(([a], [b]) => a - b)
      .map(([startUs, rowCount]) => ({ range: rangeOf(startUs), rowCount }));
  }

  private async count(table: TableDefinition, range: TimeRange): Promise<number> {
    return (await this.counts(this.to, table, range, false)).get(0) ?? 0;
  }

  private async counts(
    snapshot: Snapshot,
    table: TableDefinition,
    range: TimeRange,
    bySteps: boolean,
  ): Promise<Map<number, number>> {
    const counts = new Map<number, number>();
    const buckets = bySteps ? { widthUs: STEP_US, originUs: 0 } : null;
    for await (const { rowCount, columns } of snapshot.aggregate(
      {
        table,
        tags: [],
        range,
        groupBy: [],
        buckets,
        aggregates: [{ kind: 'count', column: null }],
      },
      this.pacer,
    )) {
      for (let row = 0; row < rowCount; row++) {
        const startUs = bySteps ? Number(valueAt(columns[0], row)) : 0;
        counts.set(startUs, (counts.get(startUs) ?? 0) + Number(valueAt(columns[1], row)));
      }
    }
    return counts;
  }

  private async copyRows(
    table: TableDefinition,
    range: TimeRange,
    advance: (rows: number) => void,
  ): Promise<number> {
    const { columns } = table;
    const numbering = this.target.state.directory(table).numbering(table);
    const request = wholeRows(table, range);
    const held: TableRows[] = [];
    let [heldRows, copiedRows] = [0, 0];
    const send = async (): Promise<void> => {
      // As of the first microsecond, so that whatever is written through the cluster wins.
      await this.target.writer.write(held.splice(0), 1);
      advance(heldRows);
      [heldRows, copiedRows] = [0, copiedRows + heldRows];
    };
    for await (const batch of this.from.scan(request, this.pacer)) {
      const { rowCount } = batch;
      const placer = new RowPlacer(table, batch);
      const [positions, tiebreaks] = batch.columns
        .slice(-2)
        .map((vector) => toColumn(vector, rowCount, FLOAT8).values);
      held.push({
        table,
        rows: {
          rowCount,
          series: placer.numberSeries(numbering),
          time: lanes(positions, tiebreaks),
          fields: placer.fields(table),
        },
      });
      if ((heldRows += rowCount) * columns.length >= CELLS_PER_INSERT) await send();
    }
    await send();
    return copiedRows;
  }
}

function relationsOf(
  definitions: Definitions,
): (readonly [database: string, RelationDefinition])[] {
  return definitions
    .databases()
    .flatMap(({ name }) => definitions.relations(name).map((each) => [name, each] as const));
}
