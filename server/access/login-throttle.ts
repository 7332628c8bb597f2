import { setTimeout } from 'node:timers/promises';
import { SqlState, SydraError } from '../../catalog/errors.js';

const FIRST_DELAY_MS = 50;
const MAX_DELAY_MS = 1000;
/** An attempt that would wait longer than this for its turn is refused unchecked. */
const MAX_QUEUE_MS = 5000;
const FORGET_MS = 60_000;
const MAX_CLIENTS = 10_000;

/** Spaces out the attempts of a client that has failed, however many it makes at once. */
export class LoginThrottle {
  private readonly clients = new Map<string, { delayMs: number; nextTurnMs: number }>();

  /** Makes the check when it is the client's turn. A wrong secret is what it gives `null` for. */
  async attempt<T>(client: string, check: () => Promise<T | null> | T | null): Promise<T | null> {
    const state = this.clients.get(client);
    if (state !== undefined && state.nextTurnMs > Date.now() - FORGET_MS) {
      const waitMs = Math.max(state.nextTurnMs - Date.now(), 0);
      if (waitMs > MAX_QUEUE_MS)
        throw new SydraError(
          SqlState.tooManyConnections,
          'too many failed log-ins; try again later',
        );
      state.nextTurnMs = Date.now() + waitMs + state.delayMs;
      await setTimeout(waitMs);
    }
    const result = await check();
    if (result === null) this.noteFailure(client);
    else this.clients.delete(client);
    return result;
  }

  private noteFailure(client: string): void {
    const { clients } = this;
    const state = clients.get(client) ?? { delayMs: FIRST_DELAY_MS / 2, nextTurnMs: 0 };
    state.delayMs = Math.min(2 * state.delayMs, MAX_DELAY_MS);
    state.nextTurnMs = Math.max(state.nextTurnMs, Date.now() + state.delayMs);
    clients.set(client, state);
    const [oldest] = clients.keys();
    if (clients.size > MAX_CLIENTS) clients.delete(oldest);
  }
}
