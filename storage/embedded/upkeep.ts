import type { TableDefinition } from '../../catalog/table.js';
import { totalOf } from '../compaction/segment-list.js';
import { Downsampler, type StoreParts } from '../downsample/downsampler.js';
import { toStorageError } from '../files/framing.js';
import { dropHiddenRows, planHorizon } from '../retention/expire.js';
import { forgetEmptySeries } from '../series/forget.js';
import type { Downsampled, HorizonLimit, Reclaimed } from '../store.js';
import type { Committer } from '../transaction/embedded-transaction.js';

/** The work on stored rows that the store does only when it is asked to. */
export class Upkeep {
  constructor(
    private readonly parts: StoreParts,
    private readonly committer: Pick<Committer, 'log' | 'settle'>,
  ) {}

  expire(
    { id, storageId, name }: TableDefinition,
    nowUs: number,
    limit?: HorizonLimit,
  ): Promise<Reclaimed> {
    const { state, compactor } = this.parts;
    return this.doing(`apply retention to "${name}"`, async () => {
      const table = state.schema.relationById(id);
      const operations = table?.kind === 'table' ? planHorizon(state, table, nowUs, limit) : [];
      if (operations.length > 0) {
        this.committer.log(operations);
        await this.committer.settle();
      }
      const dropped = await dropHiddenRows(this.parts, storageId, false);
      const rewritten = await compactor.compact(storageId, 'cut');
      await this.forget(storageId, false);
      return totalOf([dropped, rewritten]);
    });
  }

  downsample(table: TableDefinition, nowUs: number): Promise<Downsampled> {
    return this.doing(`downsample "${table.name}"`, () =>
      new Downsampler(this.parts, table, nowUs).run(),
    );
  }

  /** Goes through every table. One that fails does not hold up the rest. */
  async compactFully(): Promise<void> {
    const { state, flusher, compactor } = this.parts;
    let failure: Error | undefined;
    let hasForgotten = false;
    await flusher.flush();
    for (const storageId of Object.keys(state.manifest.tables).map(Number)) {
      await this.doing('compact', async () => {
        await dropHiddenRows(this.parts, storageId, true);
        await compactor.compact(storageId, 'full');
        if (await this.forget(storageId, true)) hasForgotten = true;
      }).catch((error: Error) => (failure ??= error));
    }
    // A flush is what takes forgotten series out of their file.
    if (hasForgotten) await flusher.flush();
    await state.files.removalsDone();
    if (failure !== undefined) throw failure;
  }

  /** Returns whether it forgot any series. */
  private async forget(storageId: number, full: boolean): Promise<boolean> {
    const { state, compactor } = this.parts;
    const table = state.liveTable(storageId);
    if (table === undefined || state.storage(table).lostRowsAt === null) return false;
    return compactor.exclusively(() =>
      forgetEmptySeries(state, storageId, full, (operations) => this.committer.log(operations)),
    );
  }

  private async doing<T>(action: string, work: () => Promise<T>): Promise<T> {
    try {
      return await work();
    } catch (error) {
      throw toStorageError(error, action);
    } finally {
      await this.parts.state.files.removalsDone();
    }
  }
}
