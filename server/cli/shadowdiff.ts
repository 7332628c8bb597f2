import { readdirSync, statSync } from 'node:fs';
import { extname, join } from 'node:path';
import { inOrder, isSame } from '../shadowdiff/comparison.js';
import { httpReplays } from '../shadowdiff/http-replay.js';
import { describe } from '../shadowdiff/report.js';
import { sqlReplays } from '../shadowdiff/sql-replay.js';

const DEFAULT_TIMEOUT_MS = 30_000;
const MAX_TIMEOUT_MS = 2 ** 31 - 1;

const KINDS = [
  { scheme: /^https?:$/, extensions: ['.json', '.jsonl', '.ndjson'], replaysOf: httpReplays },
  { scheme: /^postgres(ql)?:$/, extensions: ['.sql'], replaysOf: sqlReplays },
];

export interface ShadowdiffFlags {
  readonly expected: string;
  readonly actual: string;
  readonly ignore?: string[];
  readonly anyOrder?: true;
  readonly concurrency: number;
  readonly timeout?: number;
}

/** Every file is read and checked before anything is sent. */
export async function shadowdiff(paths: readonly string[], flags: ShadowdiffFlags): Promise<void> {
  const [expected, actual] = [flags.expected, flags.actual].map((text) => URL.parse(text));
  const kind = KINDS.find(({ scheme }) =>
    [expected, actual].every((url) => scheme.test(url?.protocol ?? '')),
  );
  if (kind === undefined || expected === null || actual === null)
    throw new Error(
      '--expected and --actual must both be http(s):// URLs, or both postgres:// URLs',
    );
  const { ignore: ignored = [], anyOrder = false, timeout = DEFAULT_TIMEOUT_MS } = flags;
  const options = {
    expected,
    actual,
    ignored,
    anyOrder,
    timeoutMs: Math.min(timeout, MAX_TIMEOUT_MS),
  };
  const replays = paths
    .flatMap((path) => filesAt(path, kind.extensions))
    .flatMap((file) => kind.replaysOf(file, options));
  if (replays.length === 0)
    throw new Error(`there are no fixtures (${kind.extensions.join(', ')}) in ${paths.join(', ')}`);

  let [same, different] = [0, 0];
  for await (const comparison of inOrder(replays, flags.concurrency)) {
    console.log(describe(comparison));
    if (isSame(comparison)) same++;
    else different++;
  }
  console.log(`${same} same, ${different} different`);
  if (different > 0) process.exitCode = 1;
}

function filesAt(path: string, extensions: readonly string[]): string[] {
  if (!statSync(path, { throwIfNoEntry: false })?.isDirectory()) return [path];
  const names = readdirSync(path, { recursive: true, encoding: 'utf8' });
  return names
    .filter((name) => extensions.includes(extname(name).toLowerCase()))
    .sort()
    .map((name) => join(path, name));
}
