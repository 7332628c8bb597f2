import { concurrentChange } from '../../embedded/schema.js';
import type { Draw, SequenceChange } from '../definitions/sequences.js';
import type { SharedDefinitions } from '../definitions/shared-definitions.js';

/** The values that a transaction has had of sequences, and that may yet turn out to be another server's. */
export class DrawnValues {
  private readonly draws = new Map<number, Draw>();
  /** Whether some were drawn before the statement at hand, which running it again would not replace. */
  private hasEarlier = false;

  constructor(private readonly definitions: SharedDefinitions) {}

  get isEmpty(): boolean {
    return this.draws.size === 0;
  }

  add(id: number, value: number): void {
    this.draws.set(id, this.definitions.sequences.give(id, value, this.draws.get(id)));
  }

  startStatement(): void {
    this.hasEarlier = !this.isEmpty;
  }

  /** Makes them this server's alone. With `false` the statement must run again. */
  async reserve(): Promise<boolean> {
    if (this.isEmpty) return true;
    const { log, sequences } = this.definitions;
    let plans: (SequenceChange[] | undefined)[] = [];
    await log.append(() => {
      plans = [...this.draws].map(([id, draw]) => sequences.plan(id, draw));
      return plans.flatMap((plan) => plan ?? []);
    });
    const isTaken = plans.includes(undefined);
    if (isTaken && this.hasEarlier) throw concurrentChange('use of a sequence on another server');
    this.draws.clear();
    return !isTaken;
  }
}
