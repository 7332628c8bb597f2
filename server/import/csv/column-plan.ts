// Chooses each column's role and type: by the flags, else by the stored table, else by its cells.
import type { TableSummary } from '../../http/tables-route.js';
import { IMPORT_LIMITS } from '../limits.js';
import {
  type CellType,
  type CsvOptions,
  type DecimalMark,
  indexOfName,
  requireColumn,
  shown,
} from './choices.js';
import type { ColumnSurvey } from './column-survey.js';
import type { Layout } from './layout.js';

/** Beside ingest's types, SQL has numbers of any length and times, which are sent as text. */
export type SentType = CellType | 'numeric' | 'time';

export interface PlannedColumn {
  /** Among the cells. */
  readonly index: number;
  readonly name: string;
  readonly isTag: boolean;
  /** `undefined` for one with no value, which is not made. */
  readonly type: SentType | undefined;
  readonly typeName: string;
  readonly mark: DecimalMark;
}

type StoredColumn = TableSummary['columns'][number];

const SENT_TYPES: Readonly<Partial<Record<string, SentType>>> = {
  'double precision': 'double',
  real: 'double',
  bigint: 'bigint',
  integer: 'bigint',
  smallint: 'bigint',
  numeric: 'numeric',
  boolean: 'boolean',
  date: 'time',
  'timestamp with time zone': 'time',
  'timestamp without time zone': 'time',
};

/** Whether a flag or the stored table says that a column holds numbers. */
export function isSaidNumeric(
  name: string,
  stored: TableSummary | undefined,
  { types }: CsvOptions,
): boolean {
  const said = [
    ...(types ?? []),
    ...(stored?.columns ?? []).map(({ key, type }) => [key, SENT_TYPES[type]]),
  ];
  const type = said.find(([key]) => key?.toLowerCase() === name.toLowerCase())?.[1];
  return type === 'double' || type === 'bigint' || type === 'numeric';
}

export function planColumns(
  layout: Layout,
  surveys: readonly ColumnSurvey[],
  stored: TableSummary | undefined,
  options: CsvOptions,
): PlannedColumn[] {
  const { names, time } = layout;
  const tags = options.tags?.map((name) => requireColumn(names, name, '--tags'));
  const types = new Map(
    [...(options.types ?? [])].map(([name, type]) => [requireColumn(names, name, '--types'), type]),
  );
  const timed = [...(tags ?? []), ...types.keys()].find((index) => time.includes(index));
  if (timed !== undefined)
    throw new Error(`"${names[timed]}" is the time column, so it takes neither --tags nor --types`);

  const known = stored?.columns.filter(({ role }) => role !== 'time') ?? [];
  const keys = known.map(({ key }) => key);
  const guessedTags: ColumnSurvey[] = [];
  const columns = surveys.flatMap((survey, index): PlannedColumn | [] => {
    if (time.includes(index)) return [];
    const at = indexOfName(keys, survey.name);
    // Of "a" and "A", only one can be the stored "a".
    const column = at >= 0 && indexOfName(names, keys[at]) === index ? known[at] : undefined;
    const asked = { isTag: tags?.includes(index), type: types.get(index) };
    if (column) requireAgreement(column, asked, stored?.name);
    const isText = asked.isTag || (column ? !SENT_TYPES[column.type] : asked.type === 'text');
    const mark = isText ? 'point' : chooseMark(survey, surveys, layout, options);
    const found = survey.type(mark);
    if (column) {
      const type = SENT_TYPES[column.type] ?? 'text';
      return {
        index,
        name: column.key,
        isTag: column.role === 'tag',
        type,
        typeName: column.type,
        mark,
      };
    }
    const mayGuess = asked.isTag === undefined && !asked.type && stored?.key !== 'declared';
    if (mayGuess && found && survey.looksLikeTag(found)) guessedTags.push(survey);
    const type = asked.isTag ? 'text' : (asked.type ?? found);
    const typeName = type === 'double' ? 'double precision' : (type ?? '');
    return { index, name: survey.name, isTag: asked.isTag ?? false, type, typeName, mark };
  });

  const affordable = affordableTags(guessedTags);
  return columns.map((column) =>
    affordable.includes(surveys[column.index]) ? { ...column, isTag: true, type: 'text' } : column,
  );
}

function requireAgreement(
  { name, role, type }: StoredColumn,
  asked: { isTag: boolean | undefined; type: CellType | undefined },
  table = '',
): void {
  if (asked.isTag !== undefined && asked.isTag !== (role === 'tag'))
    throw new Error(`--tags disagrees with table "${table}", where "${name}" is a ${role}`);
  if (asked.type !== undefined && asked.type !== (SENT_TYPES[type] ?? 'text'))
    throw new Error(`--types disagrees with table "${table}", where "${name}" is ${type}`);
}

/** Those with the fewest values, for as long as their combinations can't be too many. */
function affordableTags(candidates: readonly ColumnSurvey[]): ColumnSurvey[] {
  let combinations = 1;
  return candidates
    .toSorted((a, b) => a.valueCount - b.valueCount)
    .filter(
      ({ valueCount, filled }) =>
        Math.min((combinations *= valueCount), filled) <= IMPORT_LIMITS.likelySeries,
    );
}

/** A column's own cells say, or else the other columns' do, or else the delimiter may. */
function chooseMark(
  column: ColumnSurvey,
  all: readonly ColumnSurvey[],
  { delimiter }: Layout,
  { decimal }: CsvOptions,
): DecimalMark {
  if (decimal !== undefined) return decimal;
  const { doubtful, evidence, name } = column;
  if (doubtful === undefined || !column.isNumeric)
    return evidence.comma > evidence.point ? 'comma' : 'point';
  for (const witnesses of [[column], all.filter(({ isNumeric }) => isNumeric)]) {
    const [point, comma] = (['point', 'comma'] as const).map((mark) =>
      witnesses.some((each) => each.evidence[mark] > 0),
    );
    if (point !== comma) return point ? 'point' : 'comma';
  }
  const isMixed = evidence.point > 0;
  const hasComma = doubtful.cell.includes(',');
  if (!isMixed && hasComma === (delimiter === ';')) return hasComma ? 'comma' : 'point';
  throw new Error(
    `line ${doubtful.line}: nothing in the file says whether ${shown(doubtful.cell)} in column ` +
      `"${name}" has a fraction or is in thousands; give --decimal point or --decimal comma`,
  );
}
