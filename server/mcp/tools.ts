import type { McpServer } from '@modelcontextprotocol/sdk/server/mcp.js';
import type { CallToolResult } from '@modelcontextprotocol/sdk/types.js';
import { z } from 'zod';
import { DEFAULT_DATABASE } from '../../catalog/table.js';
import { WINDOW_AGGREGATES } from '../../query/series/window-summary.js';
import { ApiCall } from '../api/api-route.js';
import { LANGUAGE } from '../api/command/run-command.js';
import { compare, COMPARISON } from '../api/series/compare-route.js';
import { toHttpError, toStatementError, HttpError } from '../http/http-error.js';
import { checked } from '../http/parameters.js';
import { MCP_LIMITS } from './limits.js';
import { type Caller, Reader } from './reader.js';
import { describeTable, listTables } from './table-descriptions.js';

const annotations = { readOnlyHint: true, openWorldHint: false };
const database = z.string().min(1).default(DEFAULT_DATABASE);
const time = z
  .union([z.string(), z.number()])
  .transform(String)
  .describe('RFC 3339, or epoch seconds.');

export function addTools(server: McpServer, caller: Caller): void {
  /** A failure is a result too, so that the model can read it and try again. */
  const result = async (json: Promise<string>): Promise<CallToolResult> => {
    try {
      return { content: [{ type: 'text', text: await json }] };
    } catch (error) {
      const { status, body } = toHttpError(toStatementError(error));
      if (status === 500) caller.services.log.error({ err: error }, 'an MCP tool failed');
      return { content: [{ type: 'text', text: JSON.stringify(body) }], isError: true };
    }
  };
  const read = (
    name: string,
    work: (reader: Reader) => Promise<object> | object,
  ): Promise<CallToolResult> =>
    result(Reader.use(caller, name, work).then((answer) => JSON.stringify(answer)));

  server.registerTool(
    'list_tables',
    {
      title: 'List tables',
      description:
        'The tables and views of a database that you may read, and the names of all databases.',
      inputSchema: {
        database,
        prefix: z.string().default('').describe('Only names that start with this.'),
      },
      annotations,
    },
    (input) => read(input.database, (reader) => listTables(reader, input.prefix)),
  );

  server.registerTool(
    'describe_table',
    {
      title: 'Describe a table',
      description:
        "A table's columns with their types and roles (time, tag or field), some values of each tag, its row count, and its first and last time.",
      inputSchema: { database, table: z.string().describe('Its exact name, without quotes.') },
      annotations,
    },
    (input) => read(input.database, (reader) => describeTable(reader, input.table)),
  );

  server.registerTool(
    'query',
    {
      title: 'Run a read-only query',
      description:
        'Runs SELECT, EXPLAIN or SHOW. Values come as the text that PostgreSQL gives, times in UTC. `truncated` says that there were more rows.',
      inputSchema: {
        database,
        query: z.string().min(1),
        language: LANGUAGE,
        max_rows: z.int().min(1).max(MCP_LIMITS.rows).default(MCP_LIMITS.defaultRows),
      },
      annotations,
    },
    (input) =>
      read(input.database, (reader) => reader.query(input.query, input.max_rows, input.language)),
  );

  server.registerTool(
    'compare_windows',
    {
      title: 'Compare two windows',
      description:
        'One aggregate of one series in a window of time and in a baseline window, with the absolute and relative change. Both ends of a window are included.',
      inputSchema: {
        database,
        metric: z
          .string()
          .describe("`table.field`, or the table's name alone for its field `value`."),
        labels: z
          .record(z.string(), z.string())
          .default({})
          .describe("All of the series' tags, with their values."),
        start: time,
        end: time,
        baseline_start: time,
        baseline_end: time,
        aggregate: z.enum(WINDOW_AGGREGATES).default('avg'),
      },
      annotations,
    },
    ({ database: name, ...comparison }) => result(compareWindows(caller, name, comparison)),
  );
}

/** A series that is named wrongly must not pass for one without data. */
const NO_SAMPLES =
  "neither window has a sample. Check with describe_table that `metric` names a field, and that `labels` has all of the series' tags";

async function compareWindows(
  { services, request, reply }: Caller,
  db: string,
  input: object,
): Promise<string> {
  const body = checked(COMPARISON, input, (path) => `"${path}"`);
  const call = new ApiCall(services, request, reply, db, { db, ids: 'string' as const }, body);
  try {
    let json = '';
    for await (const piece of compare(call, new HttpError(404, 'series_not_found', NO_SAMPLES)))
      json += piece;
    return json;
  } finally {
    call.end();
  }
}
