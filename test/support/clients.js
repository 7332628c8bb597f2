import pg from 'pg';

/** HTTP and SQL clients for a server. SQL values stay the text that the server sent. */
export function clientsFor({ httpPort, pgPort }) {
  const url = `http://127.0.0.1:${httpPort}`;
  const address = { host: '127.0.0.1', port: pgPort, user: 'sydra', database: 'sydra' };

  async function post(path, body, headers = {}) {
    const response = await fetch(url + path, { method: 'POST', body, headers });
    const text = await response.text();
    return {
      status: response.status,
      headers: response.headers,
      text,
      json: text && JSON.parse(text),
    };
  }

  async function connect(options = {}) {
    const client = new pg.Client({ ...address, ...options });
    // A server that stops tells its idle clients so, which is no failure of a test's.
    client.on('error', () => {});
    await client.connect();
    return client;
  }

  async function sql(text, options = {}) {
    const client = await connect({ types: { getTypeParser: () => (value) => value }, ...options });
    try {
      return (await client.query({ text, rowMode: 'array' })).rows;
    } finally {
      await client.end();
    }
  }

  /** Posts line protocol that must all be stored. */
  async function write(lines, query = 'precision=s') {
    const { status, text } = await post(`/write?${query}`, [lines].flat().join('\n'));
    if (status !== 204) throw new Error(`the write was answered with ${status}: ${text}`);
  }

  return { url, address, post, connect, sql, write };
}
