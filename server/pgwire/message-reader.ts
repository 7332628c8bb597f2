import type { Socket } from 'node:net';
import { SqlState, SydraError } from '../../catalog/errors.js';
import { LIMITS } from '../../catalog/limits.js';
import { decodeUtf8 } from '../../query/copy/column-decoder.js';

/** PostgreSQL's own bound on a message from a client that has not logged in. */
export const MAX_LOGIN_MESSAGE_BYTES = 10_000;

/** Past this much unread input the socket is paused, so a client can't queue without bound. */
const HIGH_WATER_BYTES = 256 * 1024;

export function protocolViolation(message: string): SydraError {
  return new SydraError(SqlState.protocolViolation, message);
}

/** One message from the client, read field by field. */
export class Message {
  private position = 0;

  constructor(
    readonly type: string,
    private readonly body: Buffer,
  ) {}

  int16(): number {
    return this.bytes(2).readUInt16BE();
  }

  int32(): number {
    return this.bytes(4).readInt32BE();
  }

  bytes(count: number): Buffer {
    if (count < 0 || this.position + count > this.body.length) {
      throw protocolViolation('insufficient data left in message');
    }
    return this.body.subarray(this.position, (this.position += count));
  }

  rest(): Buffer {
    return this.bytes(this.body.length - this.position);
  }

  /** Text that ends in a zero byte. */
  text(): string {
    const end = this.body.indexOf(0, this.position);
    if (end < 0) throw protocolViolation('invalid string in message');
    return decodeUtf8(this.bytes(end + 1 - this.position).subarray(0, -1));
  }

  /** A count, and then that many of something. */
  list<T>(read: () => T): T[] {
    return Array.from({ length: this.int16() }, read);
  }

  end(): void {
    if (this.position < this.body.length) throw protocolViolation('invalid message format');
  }
}

/** Cuts a socket's bytes into messages, as they are asked for. */
export class MessageReader {
  private chunks: Buffer[] = [];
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
    const length = this.front(headerBytes).readUInt32BE(typeBytes);
    if (length < 4) throw protocolViolation('invalid message length');
    if (length > maxBytes)
      throw protocolViolation(`the message exceeds the limit of ${maxBytes} bytes`);

    const sizeBytes = typeBytes + length;
    while (this.bufferedBytes < sizeBytes) if (!(await this.more(signal))) return null;
    const bytes = this.front(sizeBytes);
    if (bytes.length === sizeBytes) this.chunks.shift();
    else this.chunks[0] = bytes.subarray(sizeBytes);
    this.bufferedBytes -= sizeBytes;
    const type = typeBytes === 0 ? '' : String.fromCharCode(bytes[0]);
    return new Message(type, bytes.subarray(headerBytes, sizeBytes));
  }

  /** The first chunk, joined with the others if it is shorter than `sizeBytes`. */
  private front(sizeBytes: number): Buffer {
    if (this.chunks[0].length < sizeBytes) this.chunks = [Buffer.concat(this.chunks)];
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
