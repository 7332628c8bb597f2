// Functions that write a whole JSON value out anew.
import { TEXT } from '../../../catalog/types/index.js';
import { checkJsonLength, quoteJson, unquoteJson } from '../../../catalog/types/json-parts.js';
import { foldJson } from '../../../catalog/types/json-reader.js';
import { JSONB } from '../../../catalog/types/jsonb.js';
import type { ScalarFunction } from '../scalar-function.js';
import { pure } from '../scalars/define.js';
import { JSON_FLAVORS } from './flavors.js';

const INDENT = '    ';

function respell(token: string): string {
  return token.startsWith('"') ? quoteJson(unquoteJson(token)) : token;
}

function stripNulls(json: string): string {
  return foldJson(json, {
    scalar: respell,
    array: (items) => `[${items.join(',')}]`,
    object(members) {
      const kept = members.filter(([, value]) => value !== 'null');
      return `{${kept.map(([key, value]) => `${respell(key)}:${value}`).join(',')}}`;
    },
  });
}

function pretty(jsonb: string): string {
  let length = jsonb.length;
  const block = (lines: readonly string[], depth: number): string => {
    const margin = `\n${INDENT.repeat(depth)}`;
    checkJsonLength((length += (lines.length + 1) * (margin.length + INDENT.length)));
    return lines.map((line) => margin + INDENT + line).join(',') + margin;
  };
  return foldJson(jsonb, {
    scalar: (token) => token,
    array: (items, depth) => `[${block(items, depth)}]`,
    object(members, depth) {
      const lines = members.map(([key, value]) => `${key}: ${value}`);
      return `{${block(lines, depth)}}`;
    },
  });
}

export const JSON_REWRITING: readonly ScalarFunction[] = [
  ...JSON_FLAVORS.map(({ type, finish }) =>
    pure(`${type.name}_strip_nulls`, [type], type, (json) => finish(stripNulls(json))),
  ),
  pure('jsonb_pretty', [JSONB], TEXT, pretty),
];
