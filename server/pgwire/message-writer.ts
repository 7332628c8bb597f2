import type { Socket } from 'node:net';
import type { SydraError } from '../../catalog/errors.js';
import { PUBLIC } from '../../catalog/system/built-in-objects.js';
import type { ResultColumn } from '../../query/engine.js';
import type { Notice } from '../../query/session/outcome.js';
import { ByteWriter } from '../../storage/codec/bytes.js';

/** Output is sent once there is this much of it, even in the middle of an answer. */
export const FLUSH_BYTES = 64 * 1024;

/** Builds the server's messages in a buffer, and sends them when it is told to. */
export class MessageWriter {
  out = new ByteWriter(1024);

  constructor(public socket: Socket) {}

  /** Resolves when the client has taken enough for more to be written, or has gone. */
  flush(): Promise<void> | undefined {
    const { socket, out } = this;
    if (out.length === 0) return undefined;
    if (socket.writable) socket.write(out.written);
    // The socket keeps the bytes that it could not send at once, so those can't be written over.
    const reusable = socket.writableLength === 0 && out.bytes.length <= 4 * FLUSH_BYTES;
    if (reusable) out.length = 0;
    else this.out = new ByteWriter(Math.min(out.bytes.length, 2 * FLUSH_BYTES));
    if (socket.writableLength <= FLUSH_BYTES || !socket.writable) return undefined;
    return new Promise((resolve) => {
      const done = (): void => {
        socket.off('drain', done).off('close', done);
        resolve();
      };
      socket.on('drain', done).on('close', done);
    });
  }

  /** A message whose body `write` adds, if it has one. */
  message(type: string, write?: () => void): void {
    this.out.uint8(type.charCodeAt(0));
    const start = this.out.length;
    this.int32(0);
    write?.();
    this.out.view.setInt32(start, this.out.length - start);
  }

  int16(value: number): void {
    this.out.reserve(2);
    this.out.view.setInt16(this.out.length, value);
    this.out.length += 2;
  }

  int32(value: number): void {
    this.out.reserve(4);
    this.out.view.setInt32(this.out.length, value);
    this.out.length += 4;
  }

  /** A zero byte ends the text, so one within it must not get through. */
  text(text: string): void {
    const { out } = this;
    out.reserve(3 * text.length + 1);
    out.length += out.bytes.write(text.replaceAll('\0', ' '), out.length);
    out.uint8(0);
  }

  authentication(step: number, data = ''): void {
    this.message('R', () => {
      this.int32(step);
      this.out.raw(Buffer.from(data));
    });
  }

  parameterStatus(name: string, value: string): void {
    this.message('S', () => [name, value].forEach((each) => this.text(each)));
  }

  commandComplete(tag: string): void {
    this.message('C', () => this.text(tag));
  }

  rowDescription(columns: readonly ResultColumn[], binary: readonly boolean[] = []): void {
    this.message('T', () => {
      this.int16(columns.length);
      columns.forEach(({ name, type, modifier = -1, origin }, i) => {
        this.text(name);
        this.int32(origin?.relationId ?? 0);
        this.int16(origin?.columnId ?? 0);
        this.int32(type.oid);
        this.int16(type.sizeBytes);
        this.int32(modifier);
        this.int16(binary[i] ? 1 : 0);
      });
    });
  }

  /** `sql` is the text that the error's span lies in. */
  error(
    severity: 'ERROR' | 'FATAL',
    { code, message, detail, hint, span, where, subject }: SydraError,
    sql = '',
  ): void {
    const position = span && String([...sql.slice(0, span.start)].length + 1);
    this.report('E', {
      S: severity,
      V: severity,
      C: code,
      M: message,
      D: detail,
      H: hint,
      P: position,
      W: where,
      s: subject && PUBLIC.name,
      t: subject?.table,
      c: subject?.column,
      n: subject?.constraint,
    });
  }

  notice({ severity, code, message }: Notice): void {
    this.report('N', { S: severity, V: severity, C: code, M: message });
  }

  private report(type: string, fields: Record<string, string | undefined>): void {
    this.message(type, () => {
      for (const [key, value] of Object.entries(fields))
        if (value !== undefined) this.text(key + value);
      this.out.uint8(0);
    });
  }
}
