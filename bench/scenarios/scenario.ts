import { drawTrial, type QueryType, type Trial } from '../queries.js';
import type { Target } from '../targets.js';
import {
  type BodyFormat,
  generateBodies,
  LOAD_CONNECTIONS,
  rowCount,
  valueCount,
  type Workload,
} from '../workload.js';

/** One set of rows, the servers that load it, and what they are then asked. */
export interface Scenario {
  /** For `--scenarios`. */
  readonly name: string;
  readonly title: string;
  /** All of them, unless it says. */
  readonly servers?: readonly string[];
  readonly rowCount: number;
  readonly valueCount: number;
  readonly connections: number;
  readonly trials: readonly Trial[];
  /** SydraDB's flags, where it does not run on its defaults. */
  readonly flags?: readonly string[];
  /** The work of making them is done before it returns, but for what rewrites a body's times. */
  bodies(format: BodyFormat): Iterable<Buffer>;
  readonly targets: readonly Target[];
}

export interface Scale {
  readonly workload: Workload;
  readonly runs: number;
  /** The names of the queries to run, if not all. */
  readonly queries?: readonly string[];
}

export function trialsOf(
  types: readonly QueryType[],
  workload: Workload,
  { runs, queries }: Scale,
): Trial[] {
  return types
    .filter(({ name }) => queries?.includes(name) ?? true)
    .map((type) => drawTrial(type, workload, runs));
}

export function rowsOf(
  workload: Workload,
): Pick<Scenario, 'rowCount' | 'valueCount' | 'connections' | 'bodies'> {
  return {
    rowCount: rowCount(workload),
    valueCount: valueCount(workload),
    connections: LOAD_CONNECTIONS,
    bodies: (format) => generateBodies(workload, format),
  };
}
