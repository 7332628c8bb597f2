import { basename, extname } from 'node:path';

export const FILE_FORMATS = ['csv', 'ndjson', 'line-protocol'] as const;

export type FileFormat = (typeof FILE_FORMATS)[number];

const BY_EXTENSION: Readonly<Partial<Record<string, FileFormat>>> = {
  '.csv': 'csv',
  '.tsv': 'csv',
  '.ndjson': 'ndjson',
  '.jsonl': 'ndjson',
  '.lp': 'line-protocol',
};

/** A series, a space, and a field whose value is a number, a string or a boolean. */
const LINE_PROTOCOL = /^(?:[^ \\]|\\.)+ +(?:[^ =,\\]|\\.)+=(?:[-+.\d"]|[tf]\b|true\b|false\b)/i;
const SAMPLE_BYTES = 64 * 1024;

/** A file's name without its folder and `.gz`, split at its extension. */
export function splitFileName(path: string): { stem: string; extension: string } {
  const name = basename(path).replace(/\.gz$/i, '');
  return { stem: basename(name, extname(name)), extension: extname(name).toLowerCase() };
}

/** The first lines that are neither blank nor comments. */
export function sampleLines(head: Buffer): string[] {
  const lines = head.toString('utf8', 0, SAMPLE_BYTES).split('\n');
  return lines.map((line) => line.trim()).filter((line) => line !== '' && !line.startsWith('#'));
}

export function isSampled(head: Buffer): boolean {
  return head.length >= SAMPLE_BYTES || sampleLines(head).length > 0;
}

/** By the extension, or else by what most lines look like, since the first may be a bad one. */
export function detectFormat(path: string | undefined, lines: readonly string[]): FileFormat {
  const named = path === undefined ? undefined : BY_EXTENSION[splitFileName(path).extension];
  if (named !== undefined) return named;
  const areMany = (pattern: RegExp): boolean =>
    2 * lines.filter((line) => pattern.test(line)).length >= lines.length;
  if (/^(?:\{|\[\s*(?:\{|$))/.test(lines[0] ?? '') || areMany(/^\{/)) return 'ndjson';
  return areMany(LINE_PROTOCOL) ? 'line-protocol' : 'csv';
}
