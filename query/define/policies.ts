// How long a table keeps its rows, and how coarsely.
import { SqlState, SydraError } from '../../catalog/errors.js';
import { type DownsamplingTier, type TableDefinition, timeColumnOf } from '../../catalog/table.js';
import { invalidParameter } from '../../catalog/types/value-errors.js';
import { requireBaseTable } from '../validate/tables.js';

function requireTime(table: TableDefinition, policy: string): void {
  if (timeColumnOf(table) === undefined)
    throw new SydraError(
      SqlState.invalidTableDefinition,
      `"${table.name}" has no time column, which ${policy} needs`,
    );
}

/** 0 keeps all, and `undefined` leaves it to the config, which a materialized view never does. */
export function withRetention(
  table: TableDefinition,
  retentionUs: number | undefined,
): TableDefinition {
  if (retentionUs === undefined) return { ...table, retentionUs: table.view && 0 };
  if (!Number.isSafeInteger(retentionUs) || retentionUs < 0)
    throw invalidParameter('retention must be from 0, which keeps all, to 285 years');
  if (retentionUs > 0) requireTime(table, 'retention');
  return { ...table, retentionUs };
}

/** No tiers is no policy. */
export function withDownsampling(
  table: TableDefinition,
  given: readonly DownsamplingTier[],
): TableDefinition {
  if (given.length === 0) return { ...table, downsampling: undefined };
  requireTime(requireBaseTable(table), 'downsampling');
  const tiers = given.toSorted((a, b) => a.afterUs - b.afterUs);
  for (const [i, { afterUs, granularityUs }] of tiers.entries()) {
    if (![afterUs, granularityUs].every((each) => Number.isSafeInteger(each) && each > 0))
      throw invalidParameter('AFTER and GRANULARITY must be greater than 0, and at most 285 years');
    const finer = tiers[i - 1];
    if (
      i > 0 &&
      (afterUs === finer.afterUs ||
        granularityUs <= finer.granularityUs ||
        granularityUs % finer.granularityUs !== 0)
    )
      throw invalidParameter(
        "each older tier's GRANULARITY must be a larger multiple of the one before it",
      );
  }
  return { ...table, downsampling: tiers };
}
