/**
 * Makes in PostgreSQL the tables that ingest makes of line protocol. It has a parser of its own,
 * so that a fault in SydraDB's cannot reach the expected answers.
 */
import pg from 'pg';

const quote = pg.escapeIdentifier;

const NAME = String.raw`(?:\\.|[^\\, =])+`;
const VALUE = String.raw`"(?:\\.|[^\\"])*"|[^", ]+`;
const PAIR = `${NAME}=(?:${VALUE})`;
const LINE = new RegExp(`^(${NAME})((?:,${NAME}=${NAME})*) (${PAIR}(?:,${PAIR})*) (-?\\d+)000$`);
const TAG = new RegExp(`,(${NAME})=(${NAME})`, 'g');
const FIELD = new RegExp(`,(${NAME})=(${VALUE})`, 'g');

const FIELD_TYPES = [
  { type: 'text', pattern: /^"(.*)"$/ },
  { type: 'bigint', pattern: /^(-?\d+)i$/ },
  { type: 'boolean', pattern: /^(t|true|f|false)$/i },
  { type: 'double precision', pattern: /^(.*)$/ },
];

const unescapeName = (text) => text.replace(/\\([, =])/g, '$1');

function parseField([, name, text]) {
  const { type, pattern } = FIELD_TYPES.find(({ pattern }) => pattern.test(text));
  return {
    name: unescapeName(name),
    type,
    value: pattern.exec(text)[1].replace(/\\(["\\])/g, '$1'),
  };
}

function parseTag([, name, value]) {
  return { name: unescapeName(name), type: 'text', value: unescapeName(value), isTag: true };
}

function timestampText(timeUs) {
  const fractionUs = ((timeUs % 1_000_000n) + 1_000_000n) % 1_000_000n;
  const second = new Date(Number((timeUs - fractionUs) / 1000n)).toISOString().slice(0, 19);
  return `${second}.${String(fractionUs).padStart(6, '0')}Z`;
}

function parsePoint(line) {
  const match = LINE.exec(line);
  if (!match) throw new Error(`not line protocol with a time in whole microseconds: ${line}`);
  const [, table, tags, fields, timeUs] = match;
  return {
    table: quote(unescapeName(table)),
    cells: [
      { name: 'time', type: 'timestamptz', value: timestampText(BigInt(timeUs)) },
      ...[...tags.matchAll(TAG)].map(parseTag).sort((a, b) => (a.name < b.name ? -1 : 1)),
      ...[...`,${fields}`.matchAll(FIELD)].map(parseField),
    ],
  };
}

export class ReferenceTables {
  #client;
  /** For each table, its columns so far: name to whether it is a tag. */
  #tables = new Map();

  constructor(client) {
    this.#client = client;
  }

  async load(lineProtocol) {
    for (const line of lineProtocol.split('\n')) {
      if (line === '' || line.startsWith('#')) continue;
      const point = parsePoint(line);
      await this.#addColumns(point);
      await this.#merge(point);
    }
  }

  async #addColumns({ table, cells }) {
    if (!this.#tables.has(table)) {
      await this.#client.query(`CREATE TABLE ${table} ()`);
      this.#tables.set(table, new Map());
    }
    const columns = this.#tables.get(table);
    for (const { name, type, isTag } of cells.filter(({ name }) => !columns.has(name))) {
      await this.#client.query(`ALTER TABLE ${table} ADD ${quote(name)} ${type}`);
      columns.set(name, isTag);
    }
  }

  /** A point whose tags and time exist replaces the fields that it carries. */
  async #merge({ table, cells }) {
    const names = cells.map(({ name }) => quote(name)).join(', ');
    const parameters = cells.map((_, index) => `$${index + 1}`).join(', ');
    const values = cells.map(({ value }) => value);
    const sameKey = [...this.#tables.get(table)]
      .filter(([name, isTag]) => isTag || name === 'time')
      .map(([name]) => {
        const index = cells.findIndex((cell) => cell.name === name);
        return `${quote(name)} ${index < 0 ? 'IS NULL' : `= $${index + 1}`}`;
      });
    const update = `UPDATE ${table} SET (${names}) = (${parameters}) WHERE ${sameKey.join(' AND ')}`;
    if ((await this.#client.query(update, values)).rowCount > 0) return;
    await this.#client.query(`INSERT INTO ${table} (${names}) VALUES (${parameters})`, values);
  }
}
