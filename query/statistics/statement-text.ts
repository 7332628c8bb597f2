import type { Language } from '../functions/registry.js';
import { parseSql, type Translation } from '../sql/parse.js';
import { forEachToken } from '../sql/tokens.js';
import { parseSydraql } from '../sydraql/parse.js';
import type { SydraqlStatement } from '../tree/statement.js';
import type { Fingerprint } from './normalize.js';
import type { Profiler } from './profiler.js';

/** One statement as a client wrote it. It stays with the tree or plan that was made from it. */
export class StatementText {
  private known: Fingerprint | undefined;

  constructor(
    private readonly language: Language,
    readonly written: string,
    private parseMs: number,
  ) {}

  fingerprint(profiler: Profiler): Fingerprint {
    return (this.known ??= profiler.fingerprintOf(this.language, this.written));
  }

  /** A statement that is prepared once and run many times is charged its parsing once. */
  takeParseMs(): number {
    const { parseMs } = this;
    this.parseMs = 0;
    return parseMs;
  }
}

export interface ReadSql extends Translation {
  readonly text: StatementText;
}

export interface ReadSydraql {
  readonly statement: SydraqlStatement;
  readonly text: StatementText;
}

/** As `parseSql`, with the text of each statement. They share the grammar's time equally. */
export function readSql(sql: string): (() => ReadSql)[] {
  const startedMs = performance.now();
  const statements = parseSql(sql);
  const shareMs = (performance.now() - startedMs) / statements.length;
  const texts = statements.length > 1 ? splitStatements(sql) : [sql];
  return statements.map((translate, i) => () => {
    const resumedMs = performance.now();
    const { statement, nodeTypes } = translate();
    const parseMs = shareMs + performance.now() - resumedMs;
    return { statement, nodeTypes, text: new StatementText('sql', texts[i] ?? sql, parseMs) };
  });
}

export function readSydraql(written: string): ReadSydraql {
  const startedMs = performance.now();
  const statement = parseSydraql(written);
  return { statement, text: new StatementText('sydraql', written, performance.now() - startedMs) };
}

/** The statements that have semicolons of their own, such as a rule, are all refused. */
function splitStatements(sql: string): string[] {
  const texts: string[] = [];
  let start = -1;
  forEachToken(sql, (token, position) => {
    if (token !== ';') start = start < 0 ? position : start;
    else if (start >= 0) {
      texts.push(sql.slice(start, position));
      start = -1;
    }
  });
  return start < 0 ? texts : [...texts, sql.slice(start)];
}
