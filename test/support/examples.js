/** Runs the examples of scripts and of the manual, and gives each answer as lines of text. */

const cell = (value) => (value === null ? 'NULL' : String(value));

async function sydraql(server, text) {
  const { json, text: body } = await server.post('/api/v1/sydraql', text);
  if (json.diagnostics) {
    const place = ({ span }) => (span ? ` at ${text.slice(span.start, span.end)}` : '');
    return { lines: [json.code, ...json.diagnostics.map((each) => each.code + place(each))], body };
  }
  const header = json.columns.map(({ name }) => name).join(' | ');
  return { header, lines: json.rows.map((row) => row.map(cell).join(' | ')) };
}

async function sql(client, text) {
  const lines = [];
  const onNotice = ({ severity, message }) => lines.push(`${severity}: ${message}`);
  client.on('notice', onNotice);
  try {
    const { fields, rows } = [await client.query({ text, rowMode: 'array' })].flat().at(-1);
    lines.push(...rows.map((row) => row.map(cell).join(' | ')));
    return { header: fields.map(({ name }) => name).join(' | '), lines };
  } catch ({ code, message, position }) {
    const place = position ? ` at ${/^\S*/.exec(text.slice(position - 1))[0]}` : '';
    return { lines: [`ERROR ${code}${place}`], body: message };
  } finally {
    client.off('notice', onNotice);
  }
}

/** Gives a function that runs a text in `sql`, `sydraql`, `lineprotocol` or `ndjson`. */
export async function exampleRunner(t, server) {
  const client = await server.connect({ types: { getTypeParser: () => (value) => value } });
  t.teardown(() => client.end());
  const languages = {
    sql: (text) => sql(client, text),
    sydraql: (text) => sydraql(server, text),
    lineprotocol: (text) => server.write(text).then(() => ({ lines: [] })),
    async ndjson(text) {
      const { status, text: body } = await server.post('/api/v1/ingest', text);
      return { lines: status < 300 ? [] : [body] };
    },
  };
  return (language, text) => languages[language](text);
}
