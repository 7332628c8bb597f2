import type { Metric } from '../../catalog/metric.js';
import type { SystemCatalog } from '../../catalog/system/system-catalog.js';
import type { SqlType, Value, ValueContext } from '../../catalog/types/sql-type.js';
import type { TagFilter } from '../../storage/store.js';

/** What a function may know of the connection that calls it. */
export interface CallContext extends ValueContext {
  readonly catalog: SystemCatalog;
  readonly database: string;
  readonly user: string;
  readonly roleId: number;
  readonly serverVersion: string;
  readonly backendPid: number;
  /** Returns whether there is such a connection. */
  signalBackend(pid: number, action: 'cancel' | 'terminate'): boolean;
  /** Among the series that the user may read. */
  findSeries(
    id: bigint,
  ): { readonly metric: Metric; readonly tags: readonly TagFilter[] } | undefined;
  /** The value of a run-time setting; `undefined` if there is no such setting. */
  setting(name: string): string | undefined;
  /** As `set_config`: returns the value in its canonical form. `null` resets. */
  changeSetting(name: string, value: string | null, local: boolean): string;
  /** When the statement, and the server, started. */
  readonly statementStartUs: number;
  readonly serverStartUs: number;
  readonly sequences: {
    /** Each takes the OID of a sequence, and raises an error for any other. */
    next(id: number): number;
    current(id: number | null): number;
    set(id: number, value: number, called: boolean): void;
  };
}

/** Buckets of one fixed width, one of which starts at `originUs`. */
export interface TimeGrid {
  readonly widthUs: number;
  readonly originUs: number;
  /** Set where several of them make up one of the function's own, as days do a month. */
  readonly isFiner?: boolean;
}

export interface Signature {
  /** In lower case. An operator is named by its symbol, and takes one argument if it is prefix. */
  readonly name: string;
  readonly parameters: readonly SqlType[];
  /** Whether the last parameter may be given more than once. */
  readonly variadic?: boolean;
  /** For a function whose arguments can be given as `name => value`. */
  readonly parameterNames?: readonly string[];
  /** The last parameters are optional, and take these literals. */
  readonly defaults?: readonly (string | null)[];
  readonly result: SqlType;
}

export type Evaluate = (context: CallContext, ...args: Value[]) => Value;

export interface ScalarFunction extends Signature {
  readonly kind: 'scalar';
  /** A strict function gives NULL for any NULL argument, without being called. */
  readonly strict: boolean;
  /** A volatile function is called for every row, even with constant arguments. */
  readonly volatile: boolean;
  /** It evaluates to milliseconds, for which the executor waits before it gives `void`. */
  readonly sleeps?: true;
  /** `types` are those of the arguments as they are passed, for functions that take any type. */
  bind(types: readonly SqlType[]): Evaluate;
  /**
   * A hint for the planner, on functions that round a timestamp down. Given the other arguments
   * (`undefined` stands in the timestamp's place), it names a grid within each of whose buckets
   * the result does not change, if there is one.
   */
  timeGrid?(context: CallContext, args: readonly (Value | undefined)[]): TimeGrid | undefined;
}
