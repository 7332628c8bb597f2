import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from './command.js';

export function readDoc(path) {
  return readFileSync(join(ROOT, path), 'utf8');
}

/** The contents of a page's fenced blocks in one language. */
export function codeBlocks(path, language) {
  const blocks = readDoc(path).matchAll(/^```(\w*)\n([^]*?)^```$/gm);
  return [...blocks].filter((block) => block[1] === language).map((block) => block[2]);
}
