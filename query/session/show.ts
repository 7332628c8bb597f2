import { TEXT } from '../../catalog/types/index.js';
import type { Batch } from '../../catalog/vector.js';
import type { ResultColumn } from '../engine.js';
import { batchOfRows } from '../execute/vectors.js';
import { findSetting, SETTING_DEFINITIONS, unknownSetting } from './setting-definitions.js';
import type { Settings } from './settings.js';

/** The answer to SHOW. */
export function show(
  settings: Settings,
  name: string,
): { columns: ResultColumn[]; batches: Batch[] } {
  const all = name.toLowerCase() === 'all';
  const value = settings.get(name);
  if (!all && value === undefined) throw unknownSetting(name);
  const names = all ? ['name', 'setting', 'description'] : [findSetting(name)?.name ?? name];
  const rows = all
    ? SETTING_DEFINITIONS.map((each) => [
        each.name,
        settings.get(each.name) ?? null,
        each.description,
      ])
    : [[value ?? null]];
  return {
    columns: names.map((each) => ({ name: each, type: TEXT })),
    batches: [batchOfRows(rows, names.length)],
  };
}
