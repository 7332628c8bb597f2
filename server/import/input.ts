import { randomUUID } from 'node:crypto';
import { type FileHandle, open, rm, stat, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { messageOf } from '../../catalog/errors.js';

/** The cells of this much CSV die young, which costs the garbage collector least. */
const READ_BYTES = 64 * 1024;

const CAUSES: Readonly<Partial<Record<string, string>>> = {
  ENOENT: 'there is no such file',
  EACCES: 'permission is denied',
};

/** A file, a named pipe, or standard input. */
export interface Input {
  /** For messages. */
  readonly name: string;
  readonly path: string | undefined;
  /** Known only for a plain file, which is also the only kind that can be read twice. */
  readonly sizeBytes: number | undefined;
  read(): AsyncIterable<Buffer>;
}

export const STANDARD_INPUT: Input = {
  name: 'stdin',
  path: undefined,
  sizeBytes: undefined,
  read: () => process.stdin,
};

export async function findInput(path: string): Promise<Input> {
  if (path === '-') return STANDARD_INPUT;
  const found = await stat(path).catch((error: NodeJS.ErrnoException) => {
    throw new Error(`could not read ${path}: ${CAUSES[error.code ?? ''] ?? messageOf(error)}`);
  });
  if (found.isDirectory()) throw new Error(`${path} is a folder; name the files in it`);
  const sizeBytes = found.isFile() ? found.size : undefined;
  return {
    name: path,
    path,
    sizeBytes,
    async *read() {
      // A file that is still being written must look the same at each reading.
      if (sizeBytes === 0) return;
      const end = sizeBytes === undefined ? undefined : sizeBytes - 1;
      yield* (await open(path)).createReadStream({ highWaterMark: READ_BYTES, end });
    },
  };
}

/** Keeps what came down a pipe in a file without a name, which goes however the process ends. */
export class Spool {
  private constructor(
    private readonly file: FileHandle,
    readonly sizeBytes: number,
  ) {}

  static async of(chunks: AsyncIterable<Buffer>): Promise<Spool> {
    const path = join(tmpdir(), `sydradb-${randomUUID()}`);
    const file = await open(path, 'wx+', 0o600);
    try {
      await rm(path);
      await writeFile(file, chunks);
      return new Spool(file, (await file.stat()).size);
    } catch (error) {
      await file.close();
      throw error;
    }
  }

  async *read(): AsyncGenerator<Buffer> {
    for (let position = 0; position < this.sizeBytes;) {
      const buffer = Buffer.allocUnsafe(READ_BYTES);
      const { bytesRead } = await this.file.read({ buffer, position });
      position += bytesRead;
      yield buffer.subarray(0, bytesRead);
    }
  }

  close(): Promise<void> {
    return this.file.close();
  }
}

/** Reads until `isEnough` or the end, and gives that head and all of the bytes, the head included. */
export async function peek(
  chunks: AsyncIterable<Buffer>,
  isEnough: (head: Buffer) => boolean,
): Promise<[head: Buffer, all: AsyncIterable<Buffer>]> {
  const rest = chunks[Symbol.asyncIterator]();
  let head: Buffer = Buffer.alloc(0);
  while (!isEnough(head)) {
    const next = await rest.next();
    if (next.done) break;
    head = head.length === 0 ? next.value : Buffer.concat([head, next.value]);
  }
  async function* all(): AsyncGenerator<Buffer> {
    try {
      if (head.length > 0) yield head;
      for (let next = await rest.next(); !next.done; next = await rest.next()) yield next.value;
    } finally {
      await rest.return?.();
    }
  }
  return [head, all()];
}
