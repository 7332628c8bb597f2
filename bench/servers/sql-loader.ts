/** The workload's table, and its rows by COPY and by INSERT, for SydraDB and PostgreSQL alike. */
import pg from 'pg';
import { COLUMNS, FIELDS, TAGS } from '../workload.js';

export function columnList(timeType: string): string {
  return [
    `time ${timeType} NOT NULL`,
    ...TAGS.map((tag) => `${tag} text`),
    ...FIELDS.map((field) => `${field} bigint`),
  ].join(', ');
}

export function createTable(name: string, options = ''): string {
  return `
    CREATE TABLE ${name} (${columnList('timestamptz')}) ${options};
    CREATE INDEX ON ${name} (hostname, time DESC);
    CREATE INDEX ON ${name} (time DESC);
  `;
}

/** The part of `pg`'s connection that its typings leave out. */
interface CopyConnection {
  sendCopyFromChunk(chunk: Buffer): void;
  endCopyFrom(): void;
}

export function copyIn(client: pg.Client, body: Buffer): Promise<void> {
  return new Promise((resolve, reject) => {
    const query = Object.assign(new pg.Query('COPY cpu FROM STDIN'), {
      handleCopyInResponse(connection: CopyConnection): void {
        connection.sendCopyFromChunk(body);
        connection.endCopyFrom();
      },
    });
    client
      .query(query)
      .on('error', reject)
      .on('end', () => resolve());
  });
}

/** Each row is a prepared statement of its own, and so a transaction. */
export function inserter(table: string): (client: pg.Client, values: string[]) => Promise<unknown> {
  const text = `INSERT INTO ${table} VALUES (${COLUMNS.map((_, i) => `$${i + 1}`).join(', ')})`;
  return (client, values) => client.query({ name: table, text, values });
}
