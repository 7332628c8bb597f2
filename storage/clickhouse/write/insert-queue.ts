import type { Node } from '../cluster/node.js';
import { CLUSTER_LIMITS } from '../limits.js';
import type { NativeColumn } from '../wire/native-writer.js';

interface Waiting {
  readonly block: Buffer;
  readonly settle: (outcome: Promise<void>) => void;
}

/**
 * Each insert costs ClickHouse a part on disk, and it refuses more once merging falls behind. So
 * blocks that arrive while a table's inserts are under way all go in the next one.
 */
export class InsertQueue {
  private readonly lines = new Map<string, { running: number; waiting: Waiting[] }>();

  constructor(private readonly node: Node) {}

  /** Resolves once the node has the block. */
  add(table: string, shapes: readonly NativeColumn[], block: Buffer): Promise<void> {
    const columns = shapes.map(({ name }) => name).join(', ');
    const key = `${table} ${columns}`;
    const line = this.lines.get(key) ?? { running: 0, waiting: [] };
    this.lines.set(key, line);
    const drain = async (): Promise<void> => {
      while (line.waiting.length > 0) {
        const group = line.waiting.splice(0);
        const outcome = this.node.insert(
          table,
          columns,
          group.map((each) => each.block),
        );
        for (const { settle } of group) settle(outcome);
        await outcome.catch(() => undefined);
      }
      if (--line.running === 0) this.lines.delete(key);
    };
    return new Promise((settle) => {
      line.waiting.push({ block, settle });
      if (line.running === CLUSTER_LIMITS.insertsPerTable) return;
      line.running++;
      void drain();
    });
  }
}
