/** Reads and writes the scripts of psql-fixtures/, whose README gives the format. */
import { readFileSync, readdirSync, writeFileSync } from 'node:fs';

const FOLDER = new URL('../../psql-fixtures/', import.meta.url);
const SEPARATOR = '----';
const COPY_DATA = /^<x?( |$)/;

export function scriptNames() {
  return readdirSync(FOLDER)
    .filter((name) => name.endsWith('.fixture'))
    .sort();
}

export function readData(name) {
  return readFileSync(new URL(`data/${name}`, FOLDER), 'utf8');
}

/**
 * A script's blocks. Each has `place`, and `source`: its lines without the answer. A load has
 * `load`; a case has `sql`, `rowsort`, `input` and, once recorded, `answer`; a comment has no more.
 */
export function readScript(name) {
  const text = readFileSync(new URL(name, FOLDER), 'utf8').replaceAll('\r\n', '\n');
  return [...text.matchAll(/^.*\S.*(?:\n.*\S.*)*/gm)].map((match) => {
    const lineNumber = text.slice(0, match.index).split('\n').length;
    return parseBlock(match[0].split('\n'), `psql-fixtures/${name}:${lineNumber}`);
  });
}

function parseBlock(lines, place) {
  const separatorAt = lines.indexOf(SEPARATOR);
  const source = separatorAt < 0 ? lines : lines.slice(0, separatorAt);
  const answer = separatorAt < 0 ? undefined : lines.slice(separatorAt + 1);
  const bodyAt = source.findIndex((line) => !line.startsWith('#'));
  if (bodyAt < 0) {
    if (answer) throw new Error(`${place}: an answer has no statement`);
    return { place, source };
  }

  const body = source.slice(bodyAt);
  const load = /^load (\S+)$/.exec(body[0])?.[1];
  if (load) {
    if (body.length > 1 || answer) throw new Error(`${place}: a blank line must follow a load`);
    return { place, source, load };
  }
  const rowsort = body[0] === 'rowsort';
  const sql = body.slice(rowsort ? 1 : 0).filter((line) => !COPY_DATA.test(line));
  const input = body
    .filter((line) => COPY_DATA.test(line))
    .map((line) =>
      line[1] === 'x'
        ? Buffer.from(line.slice(3).replaceAll(' ', ''), 'hex')
        : Buffer.from(`${line.slice(2)}\n`),
    );
  return { place, source, rowsort, sql: sql.join('\n'), input: Buffer.concat(input), answer };
}

export function writeScript(name, blocks) {
  const texts = blocks.map(({ source, answer }) =>
    (answer ? [...source, SEPARATOR, ...answer] : source).join('\n'),
  );
  writeFileSync(new URL(name, FOLDER), `${texts.join('\n\n')}\n`);
}
