import type { Completion, CompletionContext, CompletionResult } from '@codemirror/autocomplete';
import { syntaxTree } from '@codemirror/language';
import type { Language } from '../api/statements.js';
import type { Vocabulary } from './vocabulary.js';

export const SYDRAQL_KEYWORDS = `select as from where group by fill previous linear order asc desc limit \
offset insert into values delete explain analyze and or not between in is`;

const SQL_KEYWORDS = `select distinct as from join left on using where group by having order asc desc \
limit offset with union all case when then else end and or not between in is null like interval over \
partition insert into values update set delete returning create alter drop table materialized view \
explain analyze`;

const KEYWORDS: Record<Language, Completion[]> = {
  sql: SQL_KEYWORDS.split(' ').map((word) => ({
    label: word.toUpperCase(),
    type: 'keyword',
    boost: 1,
  })),
  sydraql: SYDRAQL_KEYWORDS.split(' ').map((label) => ({ label, type: 'keyword', boost: 1 })),
};

/** Tables where one must come; elsewhere the columns of the tables in the text, functions and keywords. */
export function complete(
  context: CompletionContext,
  language: Language,
  { tables, functions }: Vocabulary,
): CompletionResult | null {
  const { state, pos, explicit } = context;
  if (/String|Comment/.test(syntaxTree(state).resolveInner(pos, -1).name)) return null;
  const word = context.matchBefore(/[\p{L}_][\p{L}\p{N}_]*/u);
  const from = word?.from ?? pos;
  const before = state.sliceDoc(Math.max(0, from - 40), from);
  const wantsTable = /\b(from|join|into|update|table|view)\s+$/i.test(before);
  const afterDot = /[\p{L}"]\.$/u.test(before);
  if (word === null && !explicit && !wantsTable && !afterDot) return null;

  const validFor = /^[\p{L}\p{N}_]*$/u;
  if (wantsTable) {
    const options = tables.map(({ name, quoted }) => ({
      label: name,
      apply: quoted,
      type: 'class',
      detail: 'table',
      boost: /^(pg|sydra)_/.test(name) ? -1 : 0,
    }));
    return { from, options, validFor };
  }
  const text = state.doc.toString();
  const columns = tables
    .filter(({ name }) => text.includes(name))
    .flatMap((table) => table.columns)
    .map(({ name, quoted, type }) => ({
      label: name,
      apply: quoted,
      type: 'property',
      detail: type,
      boost: 2,
    }));
  const calls = functions.map((label) => ({
    label,
    apply: `${label}(`,
    type: 'function',
    detail: 'function',
  }));
  return {
    from,
    options: afterDot ? columns : [...columns, ...KEYWORDS[language], ...calls],
    validFor,
  };
}
