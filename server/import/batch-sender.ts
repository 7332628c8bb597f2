import { setTimeout } from 'node:timers/promises';
import { Refusal, type ServerClient } from '../cli/server-client.js';
import type { FileReport } from './file-report.js';
import { IMPORT_LIMITS } from './limits.js';

const RETRY_MS = 1000;

/** Whole lines for an ingest route. */
export interface Block {
  readonly bytes: Buffer;
  readonly lineCount: number;
  /** The line of the file that one of these lines, counted from 0, came from. */
  lineOf(index: number): number;
}

interface Answer {
  readonly ingested: number;
  readonly merged?: number;
  readonly rejected?: number;
  readonly lines?: readonly { readonly line: number; readonly error: string }[];
}

/**
 * Sends blocks in order, one request at a time. What is read meanwhile goes in the next, so a file
 * goes in large batches and a trickle down a pipe goes at once.
 */
export class BatchSender {
  private waiting: Block[] = [];
  private waitingBytes = 0;
  private sending: Promise<void> | undefined;
  private wake = (): void => undefined;

  constructor(
    private readonly client: ServerClient,
    private readonly path: string,
    private readonly report: FileReport,
  ) {}

  /** If reading fails, what was read before is still sent. If sending does, reading stops. */
  async sendAll(blocks: AsyncIterable<Block>): Promise<void> {
    let fail: (error: unknown) => void;
    const failed = new Promise<never>((_, reject) => (fail = reject));
    const read = async (): Promise<void> => {
      try {
        for await (const block of blocks) {
          this.waiting.push(block);
          this.waitingBytes += block.bytes.length;
          // After a failure this stays set, so that nothing later is sent.
          this.sending ??= this.drain().catch(fail);
          if (this.waitingBytes >= IMPORT_LIMITS.batchBytes)
            await new Promise<void>((resolve) => (this.wake = resolve));
        }
      } finally {
        await this.sending;
      }
    };
    await Promise.race([failed, read()]);
  }

  private async drain(): Promise<void> {
    while (this.waiting.length > 0) {
      const blocks = this.waiting;
      [this.waiting, this.waitingBytes] = [[], 0];
      this.wake();
      this.report.sendingFrom(blocks[0].lineOf(0));
      const answer = await this.post(Buffer.concat(blocks.map(({ bytes }) => bytes)));
      const { ingested, merged = 0, rejected = 0, lines = [] } = answer;
      for (const { line, error } of lines) this.report.reject(sourceLine(blocks, line - 1), error);
      this.report.add({ stored: ingested, merged, rejected: rejected - lines.length });
    }
    this.sending = undefined;
  }

  private async post(body: Buffer): Promise<Answer> {
    for (let attempt = 1; ; attempt++) {
      try {
        return await this.client.json<Answer>({ method: 'POST', path: this.path, body });
      } catch (error) {
        if (!(error instanceof Refusal)) throw error;
        if ('lines' in error.body) return error.body as unknown as Answer;
        if (error.body.code !== 'overloaded' || attempt === IMPORT_LIMITS.attempts) throw error;
        await setTimeout(RETRY_MS);
      }
    }
  }
}

function sourceLine(blocks: readonly Block[], index: number): number {
  let at = 0;
  for (; at < blocks.length - 1 && index >= blocks[at].lineCount; at++)
    index -= blocks[at].lineCount;
  return blocks[at].lineOf(index);
}
