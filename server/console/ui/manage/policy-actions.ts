import { literal, name } from '../api/statements.js';
import { optionsOf } from '../parts/controls.js';
import type { Action } from './action-dialog.js';

const LENGTH = String.raw`\d+ +(second|minute|hour|day|week)s?`;
const TIER = String.raw` *${LENGTH} *: *${LENGTH} *`;

export function setRetention(tables: readonly string[]): Action {
  return {
    title: 'Set retention',
    verb: 'Set retention',
    destroys: true,
    warning: 'Older rows are hidden within a minute, and then deleted for good.',
    fields: [
      { key: 'table', label: 'Table', options: optionsOf(tables) },
      {
        key: 'length',
        label: 'Keep rows for',
        initial: '30 days',
        hint: 'Such as 12 hours or 1 year. 0 keeps all.',
      },
    ],
    sql: ({ table, length }) =>
      `ALTER TABLE public.${name(table)} SET (retention = ${literal(length)})`,
  };
}

export function resetRetention(table: string): Action {
  return {
    title: `Remove the retention of ${table}`,
    verb: 'Remove',
    warning: "The retention in the server's config then applies, if it has one.",
    sql: () => `ALTER TABLE public.${name(table)} RESET (retention)`,
  };
}

export function setDownsampling(tables: readonly string[]): Action {
  return {
    title: 'Set downsampling',
    verb: 'Set downsampling',
    destroys: true,
    warning:
      "Older rows are replaced for good by one for each bucket. These tiers replace the table's present ones.",
    fields: [
      { key: 'table', label: 'Table', options: optionsOf(tables) },
      {
        key: 'tiers',
        label: 'Tiers',
        initial: '7 days: 1 hour',
        pattern: `${TIER}(,${TIER})*`,
        hint: 'Each is an age and a bucket, as in 7 days: 1 hour, 90 days: 1 day',
      },
    ],
    sql: ({ table, tiers }) => {
      const clauses = tiers
        .split(',')
        .map((tier) => `\n  AFTER ${tier.trim().replace(/ *: */, ' GRANULARITY ')}`);
      return `ALTER TIMESERIES TYPE ${name(table)} ADD DOWNSAMPLING POLICY${clauses.join('')}`;
    },
  };
}

export function dropDownsampling(table: string): Action {
  return {
    title: `Remove the downsampling of ${table}`,
    verb: 'Remove',
    warning: 'All of its tiers go. Rows that were downsampled stay as they are.',
    sql: () => `ALTER TIMESERIES TYPE ${name(table)} DROP DOWNSAMPLING POLICY`,
  };
}
