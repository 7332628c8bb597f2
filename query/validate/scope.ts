import { type Span, SqlState, SydraError } from '../../catalog/errors.js';
import { closestName } from '../../catalog/suggest.js';
import type { ColumnRole } from '../../catalog/table.js';
import { type Bound, type BoundColumn, constant } from '../plan/bound.js';
import type { Alias } from '../tree/query.js';
import type { CommonTables } from './common-tables.js';
import type { Correlation } from './correlation.js';
import { recordFrom } from './records.js';

export interface ScopeColumn {
  readonly name: string;
  /** A column of the plan, except for one that USING has merged. */
  readonly column: Bound;
  /** Whether `*` takes it in. */
  readonly inStar: boolean;
  readonly role?: ColumnRole;
}

/** One item of a FROM clause, as expressions see it. */
export interface Relation {
  /** Each way to qualify its columns, joined by dots. The first is the one that messages use. */
  readonly names: readonly string[];
  readonly columns: readonly ScopeColumn[];
  /** Whether its columns can be named only with a qualifier. */
  readonly qualifiedOnly?: boolean;
  /** Whether its name stands for its one column, as a function's does, and not for a record. */
  readonly isScalar?: boolean;
  /** Grouping by these fixes all of its columns. */
  readonly primaryKey?: readonly Bound[];
  /** True, except in the rows of NULLs that an outer join puts in its place. */
  readonly presence?: Bound;
  /** Stands for one that was not found, so that the rest of the statement can still be checked. */
  readonly isMissing?: boolean;
}

/** What a query sees of the queries around it. */
export interface Surroundings {
  readonly correlation: Correlation | null;
  readonly commonTables: CommonTables;
  /** For each recursive term that it is in, an outer value that numbers the rounds. */
  readonly rounds: readonly BoundColumn[];
}

export const TOP_LEVEL: Surroundings = { correlation: null, commonTables: new Map(), rounds: [] };

/** The columns that a clause can name. */
export class Scope {
  constructor(
    readonly relations: readonly Relation[],
    readonly surroundings: Surroundings,
  ) {}

  /** Whether a column of this scope's own goes by the name, with no qualifier. */
  has(name: string): boolean {
    return this.own([]).some(({ columns }) => columns.some((each) => each.name === name));
  }

  /** Looks outward until a scope has the column or, with a qualifier, the relation. */
  find(qualifier: readonly string[], name: string, span: Span): Bound | undefined {
    const relations = this.own(qualifier);
    const found = relations.flatMap((relation) =>
      relation.columns
        .filter(
          (each) =>
            each.name === name ||
            (relation.isScalar &&
              qualifier.length === 0 &&
              relation.names[0] === name &&
              !this.has(name)),
        )
        .map((each) => this.use(relation, each, span)),
    );
    if (found.length > 1)
      throw new SydraError(SqlState.ambiguousColumn, `column reference "${name}" is ambiguous`, {
        span,
      });
    if (found.length === 1 || (qualifier.length > 0 && relations.length > 0)) return found.at(0);
    const { correlation } = this.surroundings;
    const outer = correlation?.binder.scope.find(qualifier, name, span);
    return outer && correlation?.capture(outer);
  }

  /** The columns of `*` or `qualifier.*`, if there is such a relation. */
  expand(qualifier: readonly string[], span: Span): ScopeColumn[] | undefined {
    const relations = this.own(qualifier);
    if (relations.length > 0) {
      return relations.flatMap((relation) =>
        relation.columns
          .filter((each) => each.inStar)
          .map((each) => ({ ...each, column: this.use(relation, each, span) })),
      );
    }
    const { correlation } = this.surroundings;
    if (correlation === null || qualifier.length === 0) return undefined;
    return correlation.binder.scope
      .expand(qualifier, span)
      ?.map((each) => ({ ...each, column: correlation.capture(each.column) }));
  }

  /** A relation's row as a record, if there is such a relation. */
  wholeRow(qualifier: readonly string[], span: Span): Bound | undefined {
    const relation = this.own(qualifier).at(0);
    if (relation === undefined) {
      const { correlation } = this.surroundings;
      const outer = correlation?.binder.scope.wholeRow(qualifier, span);
      return outer && correlation?.capture(outer);
    }
    const record = recordFrom(this.expand(qualifier, span) ?? []);
    if (relation.presence === undefined) return record;
    const { type } = record;
    return { kind: 'case', type, args: [relation.presence, record, constant(type, null)] };
  }

  /** Why `find` or, with no name, `expand` found nothing. */
  missing(qualifier: readonly string[], name: string | null, span: Span): SydraError {
    const columns = this.expand(qualifier, span);
    if (qualifier.length > 0 && columns === undefined) {
      return new SydraError(
        SqlState.undefinedTable,
        `missing FROM-clause entry for table "${qualifier.at(-1)}"`,
        { span },
      );
    }
    if (name === null)
      return new SydraError(
        SqlState.syntaxError,
        'SELECT * with no tables specified is not valid',
        { span },
      );
    const written = qualifier.length === 0 ? `"${name}"` : `${qualifier.at(-1)}.${name}`;
    const meant = closestName(
      name,
      (columns ?? []).map((each) => each.name),
    );
    const hint = meant && `Perhaps you meant to reference the column "${meant}".`;
    return new SydraError(SqlState.undefinedColumn, `column ${written} does not exist`, {
      span,
      hint,
    });
  }

  private own(qualifier: readonly string[]): readonly Relation[] {
    if (qualifier.length === 0) return this.relations.filter((each) => !each.qualifiedOnly);
    const name = qualifier.join('.');
    return this.relations.filter(({ names }) => names.includes(name));
  }

  private use({ names }: Relation, { column, name }: ScopeColumn, span: Span): Bound {
    return column.kind === 'column'
      ? { ...column, name: `${names.at(0) ?? ''}.${name}`, span }
      : column;
  }
}

export function checkAliasFits({ name, columns }: Alias, available: number): void {
  if (columns.length <= available) return;
  throw new SydraError(
    SqlState.invalidColumnReference,
    `table "${name}" has ${available} columns available but ${columns.length} columns specified`,
  );
}

/** The columns of a subquery or the like as a relation, under an alias that may rename them. */
export function aliased(alias: Alias, columns: readonly ScopeColumn[]): Relation {
  checkAliasFits(alias, columns.length);
  return {
    names: [alias.name],
    columns: columns.map((each, i) => ({ ...each, name: alias.columns.at(i) ?? each.name })),
  };
}

export function scopeColumns(columns: readonly BoundColumn[]): ScopeColumn[] {
  return columns.map((column) => ({ name: column.name, column, inStar: true, role: column.role }));
}
