import { isUtf8 } from 'node:buffer';
import { createHash } from 'node:crypto';
import { call } from '../gateway/outgoing.js';
import {
  type Answer,
  type Observation,
  observe,
  type Replay,
  type ReplayOptions,
} from './comparison.js';
import { type HttpFixture, readHttpFixtures } from './http-fixtures.js';
import { jsonLines } from './json-lines.js';

const MAX_BODY_BYTES = 64 * 1024 * 1024;
/** Captured requests have these. The transport sets the first two, and answers must come plain. */
const LEFT_OUT = ['content-length', 'transfer-encoding', 'connection', 'accept-encoding'];

/** One replay for each fixture of a file. */
export function httpReplays(path: string, options: ReplayOptions): Replay[] {
  return readHttpFixtures(path).map((fixture) => async () => {
    const [expected, actual] = await Promise.all(
      [options.expected, options.actual].map((server) => ask(server, fixture, options)),
    );
    return [{ name: fixture.name, expected, actual }];
  });
}

function ask(
  server: URL,
  { method, path, body, ...fixture }: HttpFixture,
  { timeoutMs, ignored }: ReplayOptions,
): Promise<Observation> {
  const headers = Object.fromEntries(
    Object.entries(fixture.headers).filter(([name]) => !LEFT_OUT.includes(name)),
  );
  const url = server.href.replace(/\/?([?#].*)?$/, '') + path;
  return observe(
    () => call(url, { method, headers, body, timeoutMs, maxAnswerBytes: MAX_BODY_BYTES }),
    (result): Answer => ({ status: String(result.status), lines: linesOf(result.body, ignored) }),
  );
}

function linesOf(body: Buffer | undefined, ignored: readonly string[]): string[] {
  if (body === undefined) throw new Error(`the body exceeds the limit of ${MAX_BODY_BYTES} bytes`);
  if (!isUtf8(body))
    return [
      `${body.length} bytes, with SHA-256 ${createHash('sha256').update(body).digest('hex')}`,
    ];
  const text = body.toString();
  return text === '' ? [] : (jsonLines(text, ignored) ?? text.split('\n'));
}
