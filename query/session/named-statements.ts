import { SqlState, SydraError } from '../../catalog/errors.js';
import { limitExceeded, LIMITS } from '../../catalog/limits.js';
import type { NamedStatement } from './outcome.js';

/** A connection's prepared statements. PREPARE and the protocol's Parse share the names. */
export class NamedStatements {
  private readonly byName = new Map<string, NamedStatement>();

  /** The unnamed statement is replaced; any other name must be free. */
  add(name: string, make: () => NamedStatement): void {
    if (name === '') this.byName.delete(name);
    if (this.byName.has(name))
      throw new SydraError(
        SqlState.duplicatePreparedStatement,
        `prepared statement "${name}" already exists`,
      );
    if (this.byName.size >= LIMITS.preparedStatements)
      throw limitExceeded('the number of prepared statements', LIMITS.preparedStatements);
    this.byName.set(name, make());
  }

  get(name: string): NamedStatement {
    const found = this.byName.get(name);
    if (found === undefined)
      throw new SydraError(
        SqlState.invalidSqlStatementName,
        `prepared statement "${name}" does not exist`,
      );
    return found;
  }

  /** `null` removes them all. */
  remove(name: string | null): void {
    if (name === null) this.byName.clear();
    else this.byName.delete(name);
  }
}
