import { structuredPatch } from 'diff';
import { type Comparison, isSame, type Observation } from './comparison.js';

const MAX_SHOWN_LINES = 60;
const MAX_SHOWN_CHARACTERS = 240;
/** Finding the shortest diff takes time that grows with the square of its length. */
const MAX_EDITS = 2000;
const INDENT = ' '.repeat(8);

/** One line for the verdict, and for a difference the lines that show it. */
export function describe(comparison: Comparison): string {
  const { name, expected, actual } = comparison;
  const same = isSame(comparison);
  const brief = ({ status, elapsedMs }: Observation): string =>
    `${status} in ${elapsedMs.toFixed(1)} ms`;
  const verdict = `${same ? 'same    ' : 'DIFFERS '}${name}: expected ${brief(expected)}, actual ${brief(actual)}`;
  const messages = Object.entries({ expected, actual }).flatMap(([side, { message }]) =>
    message === undefined ? [] : [`${side}: ${message}`],
  );
  const diff = same || expected.failed || actual.failed ? [] : diffOf(expected.lines, actual.lines);
  const details = [...messages, ...diff.slice(0, MAX_SHOWN_LINES)];
  if (diff.length > MAX_SHOWN_LINES)
    details.push(`… and ${diff.length - MAX_SHOWN_LINES} more lines`);
  return [printable(verdict), ...details.map((line) => INDENT + printable(line))].join('\n');
}

function diffOf(expected: readonly string[], actual: readonly string[]): string[] {
  const [before, after] = [expected, actual].map((lines) =>
    lines.map((line) => `${line}\n`).join(''),
  );
  const patch = structuredPatch('', '', before, after, '', '', {
    context: 2,
    maxEditLength: MAX_EDITS,
  });
  const first = expected.findIndex((line, i) => line !== actual[i]);
  const diff = patch?.hunks.flatMap(({ oldStart, lines }) => [`@@ line ${oldStart}`, ...lines]) ?? [
    `over ${MAX_EDITS} lines differ, the first of them at line ${(first < 0 ? expected.length : first) + 1}`,
    ...(first < 0 ? [] : [`-${expected[first]}`, `+${actual[first] ?? ''}`]),
  ];
  const reordered =
    diff.length > 0 && expected.toSorted().join('\n') === actual.toSorted().join('\n');
  return [
    ...(reordered ? ['the same lines, in another order'] : []),
    ...diff.map((line, i) => clipped(line, diff[i + (line[0] === '-' ? 1 : -1)])),
  ];
}

/** Of a long line, the part where it departs from its counterpart. */
function clipped(line: string, other = ''): string {
  if (line.length <= MAX_SHOWN_CHARACTERS) return line;
  let at = 1;
  while (at < line.length && line[at] === other[at]) at++;
  const start = Math.max(at - MAX_SHOWN_CHARACTERS / 4, 1);
  const end = start + MAX_SHOWN_CHARACTERS;
  return `${line[0]}${start > 1 ? '…' : ''}${line.slice(start, end)}${end < line.length ? '…' : ''}`;
}

/** A server's text must not drive the terminal. */
function printable(line: string): string {
  return line.replace(
    /\p{Cc}/gu,
    (mark) => `\\x${mark.charCodeAt(0).toString(16).padStart(2, '0')}`,
  );
}
