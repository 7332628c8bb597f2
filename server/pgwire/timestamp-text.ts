import { US_PER_DAY, US_PER_SECOND } from '../../catalog/time/timestamp.js';
import { bucketStart } from '../../storage/read/buckets.js';

/** Of `2026-01-31 12:00:00`. */
const [DATE_BYTES, SECONDS_END] = [11, 19];

/** Writes timestamps as `format` does, without making a string of each, in a zone whose offset is fixed. */
export class TimestampText {
  private dayStartUs = NaN;
  /** The text of that midnight. */
  private midnight = Buffer.alloc(0);

  constructor(
    private readonly format: (timeUs: number) => string,
    private readonly offsetUs: number,
  ) {}

  /** Takes a time within `MAX_TIME_US`, whose year has four digits, and returns where its text ends. */
  write(bytes: Buffer, start: number, timeUs: number): number {
    if (!(timeUs >= this.dayStartUs && timeUs < this.dayStartUs + US_PER_DAY)) {
      this.dayStartUs = bucketStart(timeUs, US_PER_DAY, -this.offsetUs);
      this.midnight = Buffer.from(this.format(this.dayStartUs), 'latin1');
    }
    const { midnight } = this;
    for (let i = 0; i < SECONDS_END; i++) bytes[start + i] = midnight[i];
    const seconds = ((timeUs - this.dayStartUs) / US_PER_SECOND) | 0;
    writePair(bytes, start + DATE_BYTES, (seconds / 3600) | 0);
    writePair(bytes, start + DATE_BYTES + 3, ((seconds / 60) | 0) % 60);
    writePair(bytes, start + DATE_BYTES + 6, seconds % 60);

    let end = start + SECONDS_END;
    let fraction = (timeUs - this.dayStartUs - seconds * US_PER_SECOND) | 0;
    if (fraction > 0) bytes[end++] = 0x2e;
    for (let place = 100_000; fraction > 0; fraction %= place, place = (place / 10) | 0)
      bytes[end++] = 0x30 + ((fraction / place) | 0);
    for (let i = SECONDS_END; i < midnight.length; i++) bytes[end++] = midnight[i];
    return end;
  }
}

function writePair(bytes: Buffer, at: number, value: number): void {
  bytes[at] = 0x30 + ((value / 10) | 0);
  bytes[at + 1] = 0x30 + (value % 10);
}
