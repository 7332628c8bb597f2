import { z } from 'zod';
import { messageOf } from '../../catalog/errors.js';
import { jsonItems, jsonKind, jsonMembers } from '../../catalog/types/json-parts.js';
import { readUserFile } from '../config/user-file.js';
import { matching, section, text } from '../config/values.js';

const FIXTURE = section({
  name: text().optional(),
  method: matching(/^[A-Za-z-]+$/, 'a method such as "GET"').default('GET'),
  path: matching(/^\/\P{Cc}*$/u, 'a path that starts with "/"'),
  headers: z
    .record(z.string(), z.string({ error: 'must be text' }), { error: 'must be an object' })
    .nullish(),
  body: z.unknown().optional(),
});

export interface HttpFixture {
  readonly name: string;
  readonly method: string;
  readonly path: string;
  /** With names in lower case. */
  readonly headers: Readonly<Record<string, string>>;
  readonly body: Buffer | undefined;
}

/** A file holds one fixture, an array of them, or one on each line. */
export function readHttpFixtures(path: string): HttpFixture[] {
  const source = readUserFile(path, 'the fixtures');
  const whole = source.trim();
  const fault = syntaxFault(whole);
  if (fault === undefined) {
    const items = jsonKind(whole) === 'array' ? [...jsonItems(whole)] : [whole];
    return items.map((item, i) => toFixture(item, `${path}, fixture ${i + 1}`));
  }
  const isByLine = whole.startsWith('{') && syntaxFault(whole.split('\n', 1)[0]) === undefined;
  if (!isByLine) throw new Error(`${path} is not JSON: ${fault}`);
  return source.split('\n').flatMap((line, i) => {
    if (line.trim() === '') return [];
    const place = `${path}, line ${i + 1}`;
    const lineFault = syntaxFault(line);
    if (lineFault !== undefined) throw new Error(`${place} is not JSON: ${lineFault}`);
    return toFixture(line.trim(), place);
  });
}

function syntaxFault(json: string): string | undefined {
  try {
    return void JSON.parse(json);
  } catch (error) {
    return messageOf(error);
  }
}

function toFixture(json: string, place: string): HttpFixture {
  const checked = FIXTURE.safeParse(JSON.parse(json));
  if (!checked.success) {
    const { path, message } = checked.error.issues.at(-1) ?? checked.error.issues[0];
    const fault =
      path.length === 0
        ? 'a fixture is an object with path, and perhaps name, method, headers and body'
        : `${path.join('.')} ${message}`;
    throw new Error(`${place}: ${fault}`);
  }
  const { path, body } = checked.data;
  const method = checked.data.method.toUpperCase();
  const headers = Object.fromEntries(
    Object.entries(checked.data.headers ?? {}).map(([key, value]) => [key.toLowerCase(), value]),
  );
  const fixture = { name: checked.data.name ?? `${method} ${path}`, method, path, headers };
  if (body === undefined || body === null) return { ...fixture, body: undefined };
  if (typeof body === 'string') return { ...fixture, body: Buffer.from(body) };
  // As it was written, since JavaScript would round a 64-bit id.
  const written = new Map(jsonMembers(json)).get('body') ?? '';
  return {
    ...fixture,
    headers: { 'content-type': 'application/json', ...headers },
    body: Buffer.from(written),
  };
}
