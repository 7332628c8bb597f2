import { jsonItems, jsonKind, jsonMembers, quoteJson } from '../../catalog/types/json-parts.js';
import { jsonbKey, toJsonb } from '../../catalog/types/jsonb.js';

/**
 * A JSON document with one value a line, its keys sorted, and its numbers exact and in one spelling.
 * An ignored `name` is dropped at any depth, and `a.b` only at that path, which skips over arrays.
 * It gives `undefined` for text that is not JSON.
 */
export function jsonLines(text: string, ignored: readonly string[]): string[] | undefined {
  let document: string;
  try {
    document = jsonbKey(toJsonb(text));
  } catch {
    return undefined;
  }

  const lines: string[] = [];
  const write = (json: string, lead: string, path: string, indent: string): void => {
    const kind = jsonKind(json);
    const inner = `${indent}  `;
    if (kind === 'array') {
      lines.push(`${lead}[`);
      for (const item of jsonItems(json)) write(item, inner, path, inner);
      lines.push(`${indent}]`);
    } else if (kind === 'object') {
      lines.push(`${lead}{`);
      for (const [key, value] of [...jsonMembers(json)].sort(([a], [b]) => (a < b ? -1 : 1))) {
        if (!ignored.includes(key) && !ignored.includes(path + key))
          write(value, `${inner}${quoteJson(key)}: `, `${path}${key}.`, inner);
      }
      lines.push(`${indent}}`);
    } else lines.push(lead + json);
  };
  write(document, '', '', '');
  return lines;
}
