import { byteSize, counted, printable } from '../cli/terminal-text.js';

const REDRAW_MS = 100;
const BAR_CELLS = 24;
const ERASE_LINE = '\r\x1b[K';

/** One line that is redrawn on standard error, if that is a terminal. */
export class ProgressBar {
  private title = '';
  private totalBytes: number | undefined;
  private readBytes = 0;
  private rowCount = 0;
  private drawnAtMs = -Infinity;
  private isShown = false;

  /** Passes the chunks on, and shows how far they have got. */
  async *follow(
    title: string,
    chunks: AsyncIterable<Buffer>,
    totalBytes: number | undefined,
  ): AsyncGenerator<Buffer> {
    [this.title, this.totalBytes, this.readBytes] = [title, totalBytes, 0];
    for await (const chunk of chunks) {
      this.readBytes += chunk.length;
      this.draw();
      yield chunk;
    }
  }

  showRows(rowCount: number): void {
    this.rowCount = rowCount;
    this.draw();
  }

  /** The bar makes way for a line, until its next change. */
  print(stream: 'stdout' | 'stderr', text: string): void {
    this.clear();
    process[stream].write(`${printable(text)}\n`);
  }

  private clear(): void {
    if (this.isShown) process.stderr.write(ERASE_LINE);
    this.isShown = false;
  }

  end(): void {
    this.clear();
    this.drawnAtMs = Infinity;
  }

  private draw(): void {
    const { stderr } = process;
    if (!stderr.isTTY || performance.now() - this.drawnAtMs < REDRAW_MS) return;
    this.drawnAtMs = performance.now();
    const parts = [this.title];
    if (this.totalBytes) {
      const share = this.readBytes / this.totalBytes;
      const bar = '#'.repeat(Math.round(share * BAR_CELLS)).padEnd(BAR_CELLS, '-');
      parts.push(`[${bar}] ${Math.floor(share * 100)}%`);
    }
    parts.push(byteSize(this.readBytes));
    if (this.rowCount > 0) parts.push(counted(this.rowCount, 'row'));
    stderr.write(ERASE_LINE + parts.join('  ').slice(0, (stderr.columns || 80) - 1));
    this.isShown = true;
  }
}
