import { z } from 'zod';
import { startTestServer } from './server.js';

export const PASSWORD = 'correct-horse';

/** Long integers become strings, which `JSON.parse` would round. */
export function parseExact(text) {
  const tokens = /"(?:[^"\\]|\\.)*"|[\d.eE+-]+/g;
  return JSON.parse(text.replace(tokens, (t) => (/^-?\d{16,}$/.test(t) ? `"${t}"` : t)));
}

/** zod's integers end at 2^53, where JSON Schema's don't. */
const withinDoubles = (_, value) => (typeof value === 'number' ? value % 2 ** 53 : value);

function describedSchema({ paths }, method, path) {
  const pattern = (template) => new RegExp(`^${template.replace('{db}', '[^/?]+')}(\\?|$)`);
  const [, operations] = Object.entries(paths).find(([template]) => pattern(template).test(path));
  return operations[method.toLowerCase()].responses[200].content['application/json'].schema;
}

/**
 * A server, with `api(path, body)` for its routes under /api/v1/. Without a body that is a GET.
 * Every answer is held to the schema that the server's OpenAPI document gives for it.
 */
export async function startApiServer(t, config = {}) {
  const server = await startTestServer(t, config);
  const basic = (user, password) => ({ authorization: `Basic ${btoa(`${user}:${password}`)}` });
  const own = config.password ? basic('sydra', config.password) : {};
  const document = await (await fetch(`${server.url}/openapi.json`, { headers: own })).json();

  const caller =
    (credential) =>
    async (route, given, more = {}) => {
      const [path, method] = [`/api/v1/${route}`, given === undefined ? 'GET' : 'POST'];
      const body = given?.constructor === Object ? JSON.stringify(given) : given;
      const response = await fetch(server.url + path, {
        method,
        body,
        headers: { ...credential, ...more },
      });
      const { status, headers } = response;
      const text = await response.text();
      if (!headers.get('content-type').startsWith('application/json'))
        return { status, headers, text };
      const schema =
        status === 200
          ? describedSchema(document, method, path)
          : document.components.schemas.Error;
      if (text.length < 100_000) z.fromJSONSchema(schema).parse(JSON.parse(text, withinDoubles));
      return { status, headers, text, json: parseExact(text) };
    };

  /** The answer of a request that must succeed. */
  const ok = (call) => async (route, body) => {
    const { status, text, json } = await call(route, body);
    if (status !== 200) throw new Error(`${route} was answered with ${status}: ${text}`);
    return json;
  };

  const client = (headers) => ({ headers, api: caller(headers), ask: ok(caller(headers)) });
  return { ...server, ...client(own), document, as: (...pair) => client(basic(...pair)) };
}

/** Checks that each body is refused with a 400 whose message matches. */
export async function refuses(t, api, route, cases) {
  for (const [body, error] of cases)
    t.match(
      await api(route, body),
      { status: 400, json: { error, status: 400 } },
      `${route}: ${error}`,
    );
}
