import { unsupported } from '../../../catalog/errors.js';
import { invalidParameter } from '../../../catalog/types/value-errors.js';

export interface RegexOptions {
  readonly ignoreCase?: boolean;
  /** Whether `.` and `[^…]` refuse a newline. */
  readonly dotStopsAtNewline?: boolean;
  /** Whether `^` and `$` match at the ends of each line. */
  readonly anchorsAtNewline?: boolean;
  readonly literal?: boolean;
  readonly expanded?: boolean;
}

const FLAGS = new Map(
  Object.entries<RegexOptions>({
    c: { ignoreCase: false },
    g: {},
    i: { ignoreCase: true },
    m: { dotStopsAtNewline: true, anchorsAtNewline: true },
    n: { dotStopsAtNewline: true, anchorsAtNewline: true },
    p: { dotStopsAtNewline: true, anchorsAtNewline: false },
    q: { literal: true },
    s: { dotStopsAtNewline: false, anchorsAtNewline: false },
    t: { expanded: false },
    w: { dotStopsAtNewline: false, anchorsAtNewline: true },
    x: { expanded: true },
  }),
);

/** A later flag overrides an earlier one. */
export function parseRegexFlags(flags: string): RegexOptions {
  const options: RegexOptions = {};
  for (const flag of flags) {
    if (flag === 'b' || flag === 'e') throw unsupported(`the regular expression option "${flag}"`);
    if (!FLAGS.has(flag)) throw invalidParameter(`invalid regular expression option: "${flag}"`);
    Object.assign(options, FLAGS.get(flag));
  }
  return options;
}

export function refuseGlobalFlag(functionName: string, flags: string): void {
  if (!flags.includes('g')) return;
  throw invalidParameter(`${functionName}() does not support the "global" option`);
}
