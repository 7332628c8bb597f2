import { buffer, text } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import type { Config } from '../config/schema.js';
import { toUtf8 } from '../text-encoding.js';
import { Refusal } from './server-client.js';
import { counted, printable } from './terminal-text.js';
import { tableLines } from './text-table.js';
import { withDatabase } from './with-database.js';

export interface SqlOptions {
  readonly db: string;
  readonly format: 'table' | 'csv' | 'json';
  readonly sydraql?: boolean;
}

interface Fault {
  readonly error?: string;
  readonly sqlstate?: string;
  readonly detail?: string;
  readonly hint?: string;
  readonly span?: { readonly start: number };
}

/** An error that comes after many rows is part of an answer whose status was 200. */
interface Answer extends Fault {
  readonly columns: readonly { readonly name: string; readonly type: string }[];
  readonly rows: readonly (readonly (string | null)[])[];
  readonly tag: string;
  readonly notices?: readonly { readonly severity: string; readonly message: string }[];
}

const NUMBER_TYPES = /^(?:smallint|integer|bigint|real|double precision|numeric|oid)$/;

export async function sql(
  config: Config,
  given: string | undefined,
  options: SqlOptions,
): Promise<void> {
  const command = given === undefined || given === '-' ? await readStandardInput() : given;
  const { db, format, sydraql } = options;
  const body = JSON.stringify({
    command,
    language: sydraql ? 'sydraql' : 'sql',
    format: format === 'table' ? 'text' : format,
  });
  await withDatabase(config, 'may be new', async (client) => {
    const path = `/api/v1/command/${encodeURIComponent(db)}`;
    const response = await client.send({ method: 'POST', path, body }).catch((error: unknown) => {
      throw error instanceof Refusal && 'sqlstate' in error.body
        ? failure(error.body, command)
        : error;
    });
    if (format === 'csv') {
      return pipeline(response, process.stdout, { end: false }).catch((cause: unknown) => {
        if ((cause as NodeJS.ErrnoException).syscall === 'write') throw cause;
        throw new Error('the statement failed after these rows; --format table says why', {
          cause,
        });
      });
    }
    const json = await text(response);
    const answer = JSON.parse(json) as Answer;
    if (answer.error !== undefined) throw failure(answer, command);
    for (const { severity, message } of answer.notices ?? [])
      console.error(`${severity}: ${printable(message)}`);
    // The rows are cut from the text, since parsing has rounded their long numbers.
    if (format === 'json') console.log(json.slice(json.indexOf('['), json.lastIndexOf(',"tag":')));
    else console.log(asTable(answer));
  });
}

async function readStandardInput(): Promise<string> {
  if (process.stdin.isTTY) throw new Error('give a statement, or send one to standard input');
  return new TextDecoder('utf-8', { fatal: true }).decode(toUtf8(await buffer(process.stdin)));
}

function asTable({ columns, rows, tag }: Answer): string {
  if (columns.length === 0) return tag;
  const aligned = columns.map(({ name, type }) => ({ name, alignsRight: NUMBER_TYPES.test(type) }));
  const ending = /^(?:INSERT|UPDATE|DELETE)/.test(tag) ? [tag] : [];
  return [...tableLines(aligned, rows), `(${counted(rows.length, 'row')})`, ...ending].join('\n');
}

function failure({ error, sqlstate, detail, hint, span }: Fault, command: string): Error {
  const lines = [`${error} (${sqlstate})`];
  if (span) {
    const before = command.slice(0, span.start).split('\n');
    const label = `LINE ${before.length}: `;
    const [left, right] = [
      before[before.length - 1].slice(-60),
      command.slice(span.start).split('\n')[0],
    ];
    const shown = (part: string): string => printable(part.replace(/[\t\r]/g, ' '));
    lines.push(
      label + shown(left + right.slice(0, 60)),
      `${' '.repeat(label.length + shown(left).length)}^`,
    );
  }
  if (detail) lines.push(`DETAIL: ${detail}`);
  if (hint) lines.push(`HINT: ${hint}`);
  return new Error(lines.map(printable).join('\n'));
}
