import { type Command, InvalidArgumentError, Option } from 'commander';
import { DEFAULT_DATABASE } from '../../catalog/table.js';
import type { TimeZone } from '../../catalog/time/time-zone.js';
import { findNamedZone } from '../../catalog/time/time-zone.js';
import { findZoneOrAbbreviation } from '../../catalog/time/zone-abbreviations.js';
import { parseZoneOffset } from '../../catalog/time/zone-offset.js';
import { CELL_TYPES, type CellType, DATE_ORDERS, DECIMAL_MARKS } from '../import/csv/choices.js';
import { FILE_FORMATS } from '../import/formats.js';
import type { LoadOptions } from '../import/load-file.js';
import { findPrecision, type Precision, PRECISION_NAMES } from '../ingest/timestamps.js';
import { encodingNamed } from '../text-encoding.js';
import { loadConfig } from './options.js';
import type { QueryOptions } from './query.js';
import type { SqlOptions } from './sql.js';
import type { StatsOptions } from './stats.js';

function choice(flags: string, description: string, choices: readonly string[]): Option {
  const option = new Option(flags, description).choices(choices);
  const check = option.parseArg;
  return option.argParser((text, previous) => check?.(text.toLowerCase(), previous));
}

function database(): Option {
  return new Option('--db <name>', 'the database').default(DEFAULT_DATABASE);
}

function parsed<T>(read: (text: string) => T | undefined, advice: string): (text: string) => T {
  return (text) => {
    const value = read(text);
    if (value === undefined) throw new InvalidArgumentError(advice);
    return value;
  };
}

function readNames(text: string): string[] {
  return text.split(',').flatMap((name) => name.trim() || []);
}

function readTime(text: string): string[] | undefined {
  const names = readNames(text);
  return names.length === 1 || names.length === 2 ? names : undefined;
}

function readTypes(text: string): Map<string, CellType> | undefined {
  const types = new Map<string, CellType>();
  for (const pair of readNames(text)) {
    const type = CELL_TYPES.find((each) => pair.endsWith(`=${each}`));
    if (type === undefined) return undefined;
    types.set(pair.slice(0, -type.length - 1), type);
  }
  return types;
}

/** An offset is east of Greenwich, as in a time, and not west, as in POSIX. */
function readZone(text: string): TimeZone | undefined {
  const offset = parseZoneOffset(text.replace(/^(?:UTC|GMT)/i, ''));
  if (offset === undefined) return findNamedZone(text) ?? findZoneOrAbbreviation(text);
  return offset === 'overflow' ? undefined : { ...offset, name: text };
}

function readDelimiter(text: string): string | undefined {
  if (text === 'tab' || text === '\\t') return '\t';
  return /^[^"\r\n]$/.test(text) ? text : undefined;
}

function addIngestCommand(program: Command): void {
  const precision = parsed<Precision>(findPrecision, `Give one of ${PRECISION_NAMES.join(', ')}.`);
  program
    .command('ingest')
    .description('load CSV, NDJSON or line protocol, gzipped or not')
    .argument('[files...]', 'with none, or with -, standard input')
    .addOption(database())
    .addOption(choice('--format <format>', 'by default, found from the file', FILE_FORMATS))
    .option('--precision <unit>', 'the unit of times that are numbers: s, ms, us or ns', precision)
    .option(
      '--encoding <name>',
      'of text that is not Unicode',
      parsed(encodingNamed, 'Give a name such as windows-1251.'),
    )
    .optionsGroup('CSV options, each in place of what is found from the file:')
    .option('--table <name>', "by default, the file's name")
    .option(
      '--time <column>',
      'the time column, or date,time if there are two',
      parsed(readTime, 'Name one column, or two.'),
    )
    .option('--tags <columns>', "the columns that tell series apart, or '' for none", readNames)
    .option(
      '--types <column=type,...>',
      CELL_TYPES.join(', '),
      parsed(readTypes, `Give pairs such as zip=text; the types are ${CELL_TYPES.join(', ')}.`),
    )
    .option(
      '--timezone <zone>',
      'of times that name none (default: UTC)',
      parsed(readZone, 'Give a zone such as Europe/Berlin, or an offset such as +05:30.'),
    )
    .addOption(choice('--date-order <order>', 'of dates such as 01/02/2024', DATE_ORDERS))
    .addOption(choice('--decimal <mark>', 'of numbers such as 1,234', DECIMAL_MARKS))
    .option(
      '--delimiter <character>',
      'between cells; "tab" for a tab',
      parsed(readDelimiter, 'Give one character, or "tab".'),
    )
    .action(async (files: string[], options: LoadOptions) => {
      const config = loadConfig(program.opts());
      await (await import('./ingest.js')).ingest(config, files, options);
    });
}

/** The commands that put data in and take it out. */
export function addDataCommands(program: Command): void {
  addIngestCommand(program);
  program
    .command('sql')
    .description('run a statement, and print its rows')
    .argument('[statement]', 'with none, or with -, standard input')
    .addOption(database())
    .addOption(
      choice('--format <format>', 'how to print rows', ['table', 'csv', 'json']).default('table'),
    )
    .option('--sydraql', 'the statement is sydraQL')
    .action(async (statement: string | undefined, options: SqlOptions) => {
      const config = loadConfig(program.opts());
      await (await import('./sql.js')).sql(config, statement, options);
    });
  program
    .command('query')
    .description("print a series' points as ts,value rows")
    .argument('<series_id>')
    .argument('<start>', 'epoch seconds or RFC 3339; both ends are included')
    .argument('<end>')
    .addOption(database())
    .addOption(
      choice('--precision <unit>', 'of times, in and out (default: s)', ['s', 'ms', 'us', 'ns']),
    )
    .action(async (seriesId: string, start: string, end: string, options: QueryOptions) => {
      const config = loadConfig(program.opts());
      await (await import('./query.js')).query(config, [seriesId, start, end], options);
    });
  program
    .command('stats')
    .description('print the tables, with their series, rows and bytes')
    .option('--db <name>', 'only this database')
    .addOption(choice('--format <format>', 'how to print them', ['table', 'json']).default('table'))
    .action(async (options: StatsOptions) => {
      const config = loadConfig(program.opts());
      await (await import('./stats.js')).stats(config, options);
    });
}
