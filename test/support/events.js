import { once } from 'node:events';
import { get } from 'node:http';

/** Opens a stream of Server-Sent Events, and reads no more of it than `next` is asked for. */
export async function openEvents(t, url, headers = {}) {
  const request = get(url, { headers, agent: false });
  t.teardown(() => request.destroy());
  const [response] = await once(request, 'response');

  async function* blocks() {
    let rest = '';
    for await (const text of response.setEncoding('utf8')) {
      const parts = (rest + text).split('\n\n');
      rest = parts.pop();
      yield* parts;
    }
  }
  const reader = blocks();

  /** The next comment or event as it was sent; `undefined` once the stream has ended properly. */
  const block = async () => (await reader.next()).value;

  async function next() {
    let text;
    do text = await block();
    while (text?.startsWith(':'));
    if (text === undefined) return undefined;
    const values = (field) =>
      text
        .split('\n')
        .flatMap((line) => (line.startsWith(`${field}: `) ? line.slice(field.length + 2) : []));
    return { event: values('event')[0] ?? 'message', data: values('data').join('\n') };
  }
  return { response, block, next, leave: () => request.destroy() };
}
