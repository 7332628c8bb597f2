// A CSV file is read twice: whole, to choose its types and to stop at any doubt before a row is
// stored, and then to load it.
import type { ServerClient } from '../../cli/server-client.js';
import { counted } from '../../cli/terminal-text.js';
import type { TableSummary } from '../../http/tables-route.js';
import { BadLine, checkName } from '../../ingest/bad-line.js';
import { BatchSender, type Block } from '../batch-sender.js';
import type { FileReport } from '../file-report.js';
import { splitFileName } from '../formats.js';
import { peek } from '../input.js';
import { IMPORT_LIMITS } from '../limits.js';
import type { CsvOptions } from './choices.js';
import { isSaidNumeric, planColumns } from './column-plan.js';
import { ColumnSurvey } from './column-survey.js';
import { findLayout, type Layout } from './layout.js';
import { type CsvRecord, readRecords, withLineFeeds } from './records.js';
import { RowEncoder, type RowPlan } from './row-encoder.js';
import { asideKindOf, hasExtraCells, timeTextOf } from './rows.js';
import { TimeSurvey } from './time-column.js';

export interface CsvLoad {
  readonly path: string | undefined;
  readonly client: ServerClient;
  readonly database: string;
  readonly options: CsvOptions;
  readonly report: FileReport;
}

const DELIMITER_NAMES: Readonly<Partial<Record<string, string>>> = {
  ',': 'commas',
  ';': 'semicolons',
  '\t': 'tabs',
};

export async function loadCsv(
  blocks: AsyncIterable<Buffer>,
  readAgain: () => AsyncIterable<Buffer>,
  { path, client, database, options, report }: CsvLoad,
): Promise<void> {
  const table = options.table ?? (path && splitFileName(path).stem);
  if (table === undefined) throw new Error('CSV from standard input needs --table');
  checkName(table, "the table's name");
  const [head, all] = await peek(blocks, ({ length }) => length >= IMPORT_LIMITS.headCharacters);
  const headText = withLineFeeds(head.toString());
  if (headText.trim() === '') return;
  const layout = findLayout(headText, options);

  const times = new TimeSurvey(options);
  const stored = await findTable(client, database, table);
  const surveys = layout.names.map(
    (name) =>
      new ColumnSurvey(checkName(name, "a column's name"), isSaidNumeric(name, stored, options)),
  );
  const surveyed = [...surveys.entries()].filter(([index]) => !layout.time.includes(index));
  for await (const records of rowsOf(all, layout)) {
    for (const record of records) {
      if (hasExtraCells(record, layout) || !times.add(timeTextOf(record, layout), record.line))
        continue;
      for (const [index, survey] of surveyed) survey.add(record.cells[index] ?? '', record.line);
    }
  }

  const plan: RowPlan = {
    table,
    times: times.finish(),
    columns: planColumns(layout, surveys, stored, options),
    keepsApart: stored === undefined || stored.key === 'series',
    isMarkFixed: options.decimal !== undefined,
  };
  const above = headText.split('\n', layout.firstLine - 1).filter((line) => /[^\s,;|"]/.test(line));
  for (const line of describe(layout, plan, above.length, stored !== undefined)) report.note(line);

  const query = new URLSearchParams({
    db: database,
    precision: 'ns',
    integers: 'bigint',
    count_merged: 'true',
  });
  const sender = new BatchSender(client, `/api/v1/ingest?${query.toString()}`, report);
  await sender.sendAll(encoded(rowsOf(readAgain(), layout), layout, plan, report));
}

async function findTable(
  client: ServerClient,
  db: string,
  table: string,
): Promise<TableSummary | undefined> {
  const path = `/api/v1/tables?${new URLSearchParams({ table, all_databases: 'true' }).toString()}`;
  const { tables } = await client.json<{ tables: TableSummary[] }>({ method: 'GET', path });
  return tables.find(({ database }) => database === db);
}

async function* rowsOf(blocks: AsyncIterable<Buffer>, layout: Layout): AsyncGenerator<CsvRecord[]> {
  for await (const records of readRecords(blocks, layout.delimiter, layout.firstLine))
    yield records[0]?.line === layout.header?.line ? records.slice(1) : records;
}

async function* encoded(
  rows: AsyncIterable<CsvRecord[]>,
  layout: Layout,
  plan: RowPlan,
  report: FileReport,
): AsyncGenerator<Block> {
  const encoder = new RowEncoder(plan, report);
  let isAboveData = true;
  for await (const records of rows) {
    let text = '';
    let lines: number[] = [];
    const take = (): Block => {
      const [bytes, taken] = [Buffer.from(text), lines];
      [text, lines] = ['', []];
      return { bytes, lineCount: taken.length, lineOf: (index) => taken[index] };
    };
    for (const record of records) {
      const { cells, line } = record;
      let hasTime = false;
      try {
        const instant = plan.times.read(timeTextOf(record, layout));
        [hasTime, isAboveData] = [true, false];
        if (hasExtraCells(record, layout))
          throw new BadLine(
            `the row has ${cells.length} cells, for ${layout.names.length} columns`,
          );
        text += encoder.encode(record, instant);
        lines.push(line);
        if (cells.length < layout.names.length) report.tally('short rows, ended with NULLs', line);
      } catch (error) {
        if (!(error instanceof BadLine)) throw error;
        const aside = hasTime ? undefined : asideKindOf(record, layout, isAboveData);
        if (aside === undefined)
          report.reject(line, error.message.replace('?precision=', '--precision '));
        else report.tally(`${aside}, passed over`, line);
      }

      // With long names, the NDJSON of a block may be many times its size.
      if (text.length >= IMPORT_LIMITS.batchBytes) yield take();
    }
    if (lines.length > 0) yield take();
  }
}

/** What was chosen, each with the flag that overrules it. */
function describe(layout: Layout, plan: RowPlan, linesAbove: number, exists: boolean): string[] {
  const { delimiter, header, names, time } = layout;
  const tags = plan.columns.filter(({ isTag }) => isTag);
  const fields = plan.columns.filter(({ isTag, type }) => !isTag && type);
  const empty = plan.columns.filter(({ type }) => !type);
  const list = (items: readonly string[]): string => items.join(', ') || 'none';
  const form = [
    `CSV with ${DELIMITER_NAMES[delimiter] ?? JSON.stringify(delimiter)} (--delimiter)`,
    ...(fields.some(({ mark, type }) => mark === 'comma' && type !== 'text')
      ? ['decimal commas (--decimal)']
      : []),
    ...(header ? [] : ['no header']),
    ...(linesAbove > 0
      ? [`${counted(linesAbove, 'line')} passed over above line ${layout.firstLine}`]
      : []),
  ];
  return [
    list(form),
    `table: ${plan.table}, which ${exists ? 'exists' : 'is new'} (--table)`,
    `time: ${list([`${time.map((index) => names[index]).join(' and ')} (--time)`, ...plan.times.traits])}`,
    `tags: ${list(tags.map(({ name }) => name))} (--tags)`,
    `fields: ${list(fields.map(({ name, typeName }) => `${name} ${typeName}`))} (--types)`,
    ...(empty.length > 0
      ? [`columns with no value, left out: ${list(empty.map(({ name }) => name))}`]
      : []),
  ];
}
