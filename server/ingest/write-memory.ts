import { setTimeout } from 'node:timers/promises';
import { SqlState, SydraError } from '../../catalog/errors.js';
import type { Store } from '../../storage/store.js';

/** How long, in all, a request may be held back. It is under Telegraf's five-second time-out. */
const MAX_WAIT_MS = 3000;
const POLL_MS = 10;
/** Of that, how long for flushes that have fallen behind, though the limit is not yet reached. */
const MAX_EASING_MS = 500;
/** A fresh buffer this large costs a page fault every 4 KiB, so a few are used again. */
const SPARE = { leastBytes: 256 * 1024, mostBytes: 8 * 1024 * 1024, count: 4 };

/** One request's share of the memory for writes. */
export interface Reservation {
  /** Counts more of the body, and resolves when there is room for it. */
  grow(sizeBytes: number): Promise<void> | undefined;
  /** Memory for a body, which is lent until `release`. */
  borrow(sizeBytes: number): Buffer;
  release(): void;
}

/** Holds the bodies being read and the rows not yet flushed to `mem_limit_bytes`. */
export class WriteMemory {
  private bodyBytes = 0;
  private readonly spare: Buffer[] = [];
  /** Oldest first. */
  private readonly reservations = new Set<Reservation>();

  constructor(
    private readonly store: Pick<Store, 'bufferedBytes'>,
    private readonly limitBytes: number,
    /** With more than this buffered, flushes have fallen behind. */
    private readonly behindBytes = Infinity,
  ) {}

  get heldBytes(): number {
    return this.bodyBytes;
  }

  reserve(): Reservation {
    let heldBytes = 0;
    let waitedMs = 0;
    let lent: Buffer | undefined;
    const mayGoOn = (): boolean =>
      this.hasRoomFor(reservation) &&
      (waitedMs >= MAX_EASING_MS || this.store.bufferedBytes <= this.behindBytes);
    const wait = async (): Promise<void> => {
      for (; !mayGoOn(); waitedMs += POLL_MS) {
        if (waitedMs >= MAX_WAIT_MS) throw this.overLimit();
        await setTimeout(POLL_MS);
      }
    };
    const reservation: Reservation = {
      grow: (sizeBytes) => {
        heldBytes += sizeBytes;
        this.bodyBytes += sizeBytes;
        return mayGoOn() ? undefined : wait();
      },
      borrow: (sizeBytes) => {
        if (sizeBytes < SPARE.leastBytes || sizeBytes > SPARE.mostBytes)
          return Buffer.allocUnsafe(sizeBytes);
        // Its pages cost nothing until they are written.
        lent = this.spare.pop() ?? Buffer.allocUnsafeSlow(SPARE.mostBytes);
        return lent.subarray(0, sizeBytes);
      },
      release: () => {
        if (!this.reservations.delete(reservation)) return;
        this.bodyBytes -= heldBytes;
        if (lent !== undefined && this.spare.length < SPARE.count) this.spare.push(lent);
      },
    };
    this.reservations.add(reservation);
    return reservation;
  }

  /** The oldest request waits only for the store, or bodies could all wait for one another. */
  private hasRoomFor(reservation: Reservation): boolean {
    const { bufferedBytes } = this.store;
    if (bufferedBytes + this.bodyBytes <= this.limitBytes) return true;
    const [oldest] = this.reservations;
    return reservation === oldest && bufferedBytes < this.limitBytes;
  }

  private overLimit(): SydraError {
    return new SydraError(
      SqlState.outOfMemory,
      `writes are waiting for more memory than mem_limit_bytes (${this.limitBytes}) allows; ` +
        'nothing of this request was stored, so send it again',
    );
  }
}
