import { SqlState, SydraError, unsupported } from '../errors.js';
import { quoteIdentifier } from '../types/identifiers.js';
import { INFORMATION_SCHEMA, type NamedObject } from './built-in-objects.js';

export interface QualifiedName {
  readonly schema: string | null;
  readonly name: string;
}

/** The names in `a."B"` or `a, "B"`, with those outside quotes folded; `undefined` if malformed. */
export function splitNames(text: string, separator: '.' | ','): string[] | undefined {
  const part = new RegExp(
    `\\s*(?:"([^"]*(?:""[^"]*)*)"|([^"\\s${separator}][^\\s${separator}]*))\\s*([${separator}]|$)`,
    'y',
  );
  const names: string[] = [];
  for (;;) {
    const match = part.exec(text);
    if (match === null) return undefined;
    const [, quoted, bare, end] = match as (string | undefined)[];
    names.push(
      bare?.replace(/[A-Z]+/g, (s) => s.toLowerCase()) ?? (quoted ?? '').replaceAll('""', '"'),
    );
    if (end === '') return names;
  }
}

export function invalidName(): SydraError {
  return new SydraError(SqlState.invalidName, 'invalid name syntax');
}

export function parseQualifiedName(text: string, database: string): QualifiedName {
  const parts = splitNames(text, '.');
  if (parts === undefined) throw invalidName();
  if (parts.length > 3) {
    const message = `improper qualified name (too many dotted names): ${parts.join('.')}`;
    throw new SydraError(SqlState.syntaxError, message);
  }
  if (parts.length === 3 && parts[0] !== database) {
    throw unsupported(`the cross-database reference "${parts.join('.')}"`);
  }
  return { schema: parts.at(-2) ?? null, name: parts[parts.length - 1] };
}

export function qualified({ schema, name }: { schema: NamedObject; name: string }): string {
  return `${schema.name}.${quoteIdentifier(name)}`;
}

/** Whether a name without a schema looks in this one. */
export function isSearched(schema: NamedObject): boolean {
  return schema !== INFORMATION_SCHEMA;
}
