import { type Span, SqlState, SydraError } from '../../catalog/errors.js';
import { closestName } from '../../catalog/suggest.js';
import type { ColumnRole } from '../../catalog/table.js';
import type { BoundColumn } from '../plan/bound.js';

export interface ScopeColumn {
  readonly name: string;
  readonly column: BoundColumn;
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
}

/** The columns that a clause can name. */
export class Scope {
  constructor(readonly relations: readonly Relation[]) {}

  /** Whether a column of this scope's own goes by the name, with no qualifier. */
  has(name: string): boolean {
    return this.relations.some(({ columns }) => columns.some((each) => each.name === name));
  }

  resolve(qualifier: readonly string[], name: string, span: Span): BoundColumn {
    const relations = this.qualified(qualifier, span);
    const found = relations.flatMap((relation) =>
      relation.columns
        .filter((each) => each.name === name)
        .map(({ column }) => ({ ...column, name: `${relation.names[0]}.${name}`, span })),
    );
    if (found.length === 1) return found[0];
    if (found.length > 1) {
      throw new SydraError(SqlState.ambiguousColumn, `column reference "${name}" is ambiguous`, {
        span,
      });
    }
    const written = qualifier.length === 0 ? `"${name}"` : [...qualifier, name].join('.');
    const meant = closestName(
      name,
      relations.flatMap(({ columns }) => columns.map((each) => each.name)),
    );
    throw new SydraError(SqlState.undefinedColumn, `column ${written} does not exist`, {
      span,
      hint: meant && `Perhaps you meant to reference the column "${meant}".`,
    });
  }

  /** The columns of `*` or `qualifier.*`. */
  expand(qualifier: readonly string[], span: Span): ScopeColumn[] {
    if (this.relations.length === 0 && qualifier.length === 0) {
      throw new SydraError(SqlState.syntaxError, 'SELECT * with no tables specified is not valid', {
        span,
      });
    }
    return this.qualified(qualifier, span).flatMap(({ names, columns }) =>
      columns
        .filter((each) => each.inStar)
        .map((each) => ({
          ...each,
          column: { ...each.column, name: `${names[0]}.${each.name}`, span },
        })),
    );
  }

  private qualified(qualifier: readonly string[], span: Span): readonly Relation[] {
    if (qualifier.length === 0) return this.relations.filter((each) => !each.qualifiedOnly);
    const name = qualifier.join('.');
    const relations = this.relations.filter(({ names }) => names.includes(name));
    if (relations.length > 0) return relations;
    throw new SydraError(SqlState.undefinedTable, `missing FROM-clause entry for table "${name}"`, {
      span,
    });
  }
}
