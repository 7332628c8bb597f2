import { CONDITION_NAMES, SqlState, SydraError } from '../../catalog/errors.js';

/** One fault of a statement. `code` is its SQLSTATE's name, unless a more exact one is known. */
export interface Diagnostic {
  readonly code: string;
  readonly error: SydraError;
}

const MAX_DIAGNOSTICS = 100;

/** All of a statement's faults, in the order of its text. To SQL it is the first, with the rest as detail. */
export class InvalidStatement extends SydraError {
  constructor(readonly diagnostics: readonly Diagnostic[]) {
    const [{ code, message, span, hint }, ...others] = diagnostics.map(({ error }) => error);
    super(code, message, {
      span,
      hint,
      detail: others.map((each) => each.message).join('\n') || undefined,
    });
  }
}

export function diagnosticsOf(error: SydraError): readonly Diagnostic[] {
  if (error instanceof InvalidStatement) return error.diagnostics;
  return [{ code: CONDITION_NAMES.get(error.code) ?? error.code, error }];
}

/** Gathers faults, so that validation can go on past each. SQL stops at its first, as PostgreSQL does. */
export class Faults {
  /** Also counts those that are not reported, because they may only follow from another. */
  count = 0;
  private readonly diagnostics: Diagnostic[] = [];

  add(error: SydraError, code = diagnosticsOf(error)[0].code): void {
    this.count++;
    if (this.diagnostics.push({ code, error }) === MAX_DIAGNOSTICS) this.raise();
  }

  /** Gives `fallback` if `work` finds a fault. Only one that has none within it is reported. */
  recover<T>(work: () => T, fallback: T): T {
    const before = this.count;
    try {
      const result = work();
      return this.count === before ? result : fallback;
    } catch (error) {
      const isFinal =
        !(error instanceof SydraError) ||
        error instanceof InvalidStatement ||
        error.code === SqlState.statementTooComplex;
      if (isFinal) throw error;
      if (this.count === before) this.add(error);
      return fallback;
    }
  }

  /** Throws if there is any. */
  raise(): void {
    const start = ({ error }: Diagnostic): number => error.span?.start ?? 0;
    if (this.diagnostics.length > 0)
      throw new InvalidStatement(this.diagnostics.toSorted((a, b) => start(a) - start(b)));
  }
}
