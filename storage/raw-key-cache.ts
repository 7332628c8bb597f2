/** What an entry is taken to cost besides its key: the objects and strings that it stands for. */
const ENTRY_OVERHEAD_BYTES = 200;
const FIRST_SLOTS = 256;
const EMPTY = -1;

/**
 * Finds what a run of bytes meant when it was last seen, without making a string of it. When it
 * is full it starts again, which costs the keys in use one slow parse each.
 */
export class RawKeyCache<T> {
  private keys = new DataView(new ArrayBuffer(4096));
  /** For each entry; its key lies from `keyEnds[entry]` to `keyEnds[entry + 1]`. */
  private keyEnds = [0];
  private hashes: number[] = [];
  private values: T[] = [];
  private slots = new Int32Array(FIRST_SLOTS).fill(EMPTY);
  /** For each entry, the one that was wanted after it last time. */
  private successors: number[] = [];
  private last = EMPTY;

  constructor(private readonly capacityBytes: number) {}

  get(view: DataView, start: number, end: number): T | undefined {
    const hash = hashBytes(view, start, end);
    const { slots } = this;
    const mask = slots.length - 1;
    for (let slot = hash & mask; slots[slot] !== EMPTY; slot = (slot + 1) & mask) {
      const entry = slots[slot];
      if (this.hashes[entry] === hash && this.keyEquals(entry, view, start, end)) {
        return this.visit(entry);
      }
    }
    return undefined;
  }

  /**
   * Collectors send their series in the same order each time. If the bytes at `start` begin with
   * the key that came next last time, this says where it ends, without hashing or searching.
   */
  predictEnd(view: DataView, start: number, limit: number): number {
    const entry = this.last === EMPTY ? EMPTY : this.successors[this.last];
    if (entry === EMPTY) return -1;
    const end = start + this.keyEnds[entry + 1] - this.keyEnds[entry];
    return end <= limit && this.keyEquals(entry, view, start, end) ? end : -1;
  }

  /** The value of the key that `predictEnd` has just found. */
  takePredicted(): T {
    return this.values[(this.last = this.successors[this.last])];
  }

  /** Adds a key that `get` did not find. */
  set(view: DataView, start: number, end: number, value: T): T {
    const usedBytes = this.keyEnds[this.values.length] + this.values.length * ENTRY_OVERHEAD_BYTES;
    if (usedBytes > this.capacityBytes) {
      this.keyEnds = [0];
      this.hashes = [];
      this.values = [];
      this.successors = [];
      this.last = EMPTY;
      this.slots.fill(EMPTY);
    }
    const at = this.keyEnds[this.values.length];
    const keyEnd = at + end - start;
    if (keyEnd > this.keys.byteLength) {
      const grown = new Uint8Array(2 * keyEnd);
      grown.set(new Uint8Array(this.keys.buffer));
      this.keys = new DataView(grown.buffer);
    }
    const key = new Uint8Array(view.buffer, view.byteOffset + start, end - start);
    new Uint8Array(this.keys.buffer).set(key, at);
    this.keyEnds.push(keyEnd);
    this.hashes.push(hashBytes(view, start, end));
    this.values.push(value);
    this.successors.push(EMPTY);

    if (2 * this.values.length <= this.slots.length) {
      this.place(this.values.length - 1);
    } else {
      this.slots = new Int32Array(2 * this.slots.length).fill(EMPTY);
      for (let entry = 0; entry < this.values.length; entry++) this.place(entry);
    }
    return this.visit(this.values.length - 1);
  }

  private visit(entry: number): T {
    if (this.last !== EMPTY) this.successors[this.last] = entry;
    return this.values[(this.last = entry)];
  }

  private place(entry: number): void {
    const mask = this.slots.length - 1;
    let slot = this.hashes[entry] & mask;
    while (this.slots[slot] !== EMPTY) slot = (slot + 1) & mask;
    this.slots[slot] = entry;
  }

  private keyEquals(entry: number, view: DataView, start: number, end: number): boolean {
    const at = this.keyEnds[entry];
    const length = end - start;
    return this.keyEnds[entry + 1] - at === length && sameBytes(this.keys, at, view, start, length);
  }
}

/**
 * Compares eight bytes at a time, as doubles. `a` must be UTF-8 without NUL, which can spell
 * neither a NaN nor a zero, the only doubles whose equality is not that of their bytes.
 */
export function sameBytes(
  a: DataView,
  aStart: number,
  b: DataView,
  bStart: number,
  length: number,
): boolean {
  if (length < 8) {
    for (let i = 0; i < length; i++)
      if (a.getUint8(aStart + i) !== b.getUint8(bStart + i)) return false;
    return true;
  }
  const last = length - 8;
  for (let i = 0; i < last; i += 8) {
    if (a.getFloat64(aStart + i, true) !== b.getFloat64(bStart + i, true)) return false;
  }
  return a.getFloat64(aStart + last, true) === b.getFloat64(bStart + last, true);
}

function hashBytes(view: DataView, start: number, end: number): number {
  let hash = end - start;
  let position = start;
  for (; position + 4 <= end; position += 4) {
    hash = Math.imul(((hash << 13) | (hash >>> 19)) ^ view.getInt32(position, true), 0x9e3779b1);
  }
  for (; position < end; position++) hash = Math.imul(hash ^ view.getUint8(position), 0x01000193);
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  // Thirty bits stay a small integer to V8 on every platform.
  return (hash ^ (hash >>> 15)) & 0x3fffffff;
}
