import type { Socket } from 'node:net';
import { SqlState, SydraError } from '../../catalog/errors.js';
import { LIMITS } from '../../catalog/limits.js';
import { decodeUtf8 } from '../../catalog/types/utf8.js';

/** PostgreSQL's own bound on a message from a client that has not logged in. */
export const MAX_LOGIN_MESSAGE_BYTES = 10_000;

/** Past this much unread input the socket is paused, so a client can't queue without bound. */
const HIGH_WATER_BYTES = 256 * 1024;

export function protocolViolation(message: string): SydraError {
  return new SydraError(SqlState.protocolViolation, message);
}

/** One message from the client, read field by field from where it lies in `source`. */
export class Message {
  constructor(
    readonly type: string,
    readonly source: Buffer,
    private position: number,
    private readonly limit: number,
  ) {}

  /** Passes over some bytes, and says where in `source` they start. */
  skip(count: number): number {
    if (count < 0 || this.position + count > this.limit)
      throw protocolViolation('insufficient data left in message');
    return (this.position += count) - count;
  }

  int16(): number {
    return this.source.readUInt16BE(this.skip(2));
  }

  int32(): number {
    return this.source.readInt32BE(this.skip(4));
  }

  bytes(count: number): Buffer {
    return this.source.subarray(this.skip(count), this.position);
  }

  rest(): Buffer {
    return this.bytes(this.limit - this.position);
  }

  /** Text that ends in a zero byte. */
  text(): string {
    const { source, position } = this;
    const end = source[position] === 0 ? position : source.indexOf(0, position);
    if (end < 0 || end >= this.limit) throw protocolViolation('invalid string in message');
    this.position = end + 1;
    return decodeUtf8(source, position, end);
  }

  /** A count, and then that many of something. */
  list<T>(read: () => T): T[] {
    const items: T[] = [];
    for (let count = this.int16(); count > 0; count--) items.push(read());
    return items;
  }

  end(): void {
    if (this.position < this.limit) throw protocolViolation('invalid message format');
  }
}

/** Cuts a socket's bytes into messages, as they are asked for. */
export class MessageReader {
  private chunks: Buffer[] = [];
  /** How much of the first chunk has been taken. */
  private offset = 0;
  private bufferedBytes = 0;
  private ended = false;
  private wake: (() => void) | null = null;

  constructor(private socket: Socket) {
    this.listen();
  }

  /** Goes on over TLS. Bytes that came before the handshake would pass for protected ones. */
  upgrade(secure: (socket: Socket) => Socket): Socket {
    if (this.bufferedBytes > 0)
      throw protocolViolation('received unencrypted data after SSL request');
    this.socket = secure(this.socket.removeAllListeners('data'));
    this.listen();
    return this.socket;
  }

  /** Makes every read that would have to wait give `null`. */
  stop(): void {
    this.ended = true;
    this.wake?.();
  }

  /** The first message of a connection, which has no type byte. */
  startup(): Promise<Message | null> {
    return this.read(0, MAX_LOGIN_MESSAGE_BYTES);
  }

  next(maxBytes: number = LIMITS.messageBytes): Promise<Message | null> {
    return this.read(1, maxBytes);
  }

  /** As `next`, but a statement that waits for data can be cancelled meanwhile. */
  async nextUnless(signal: AbortSignal): Promise<Message | null> {
    const wake = (): void => this.wake?.();
    signal.addEventListener('abort', wake);
    try {
      return await this.read(1, LIMITS.messageBytes, signal);
    } finally {
      signal.removeEventListener('abort', wake);
    }
  }

  private listen(): void {
    const { socket } = this;
    socket.on('data', (chunk: Buffer) => {
      this.chunks.push(chunk);
      this.bufferedBytes += chunk.length;
      if (this.wake !== null) this.wake();
      else if (this.bufferedBytes > HIGH_WATER_BYTES) socket.pause();
    });
    socket.on('close', () => this.stop());
  }

  private async read(
    typeBytes: number,
    maxBytes: number,
    signal?: AbortSignal,
  ): Promise<Message | null> {
    const headerBytes = typeBytes + 4;
    while (this.bufferedBytes < headerBytes) if (!(await this.more(signal))) return null;
    const length = this.front(headerBytes).readUInt32BE(this.offset + typeBytes);
    if (length < 4) throw protocolViolation('invalid message length');
    if (length > maxBytes)
      throw protocolViolation(`the message exceeds the limit of ${maxBytes} bytes`);

    const sizeBytes = typeBytes + length;
    while (this.bufferedBytes < sizeBytes) if (!(await this.more(signal))) return null;
    const bytes = this.front(sizeBytes);
    const [start, end] = [this.offset, this.offset + sizeBytes];
    if (end === bytes.length) this.chunks.shift();
    this.offset = end === bytes.length ? 0 : end;
    this.bufferedBytes -= sizeBytes;
    const type = typeBytes === 0 ? '' : String.fromCharCode(bytes[start]);
    return new Message(type, bytes, start + headerBytes, end);
  }

  /** The first chunk, joined with the others if less than `sizeBytes` is left of it. */
  private front(sizeBytes: number): Buffer {
    const { chunks, offset } = this;
    if (chunks[0].length - offset >= sizeBytes) return chunks[0];
    chunks[0] = chunks[0].subarray(offset);
    [this.chunks, this.offset] = [[Buffer.concat(chunks)], 0];
    return this.chunks[0];
  }

  private async more(signal?: AbortSignal): Promise<boolean> {
    signal?.throwIfAborted();
    if (this.ended) return false;
    if (this.socket.isPaused()) this.socket.resume();
    await new Promise<void>((resolve) => (this.wake = resolve));
    this.wake = null;
    return true;
  }
}
