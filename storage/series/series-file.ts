import { dirname } from 'node:path';
import { promisify } from 'node:util';
import { deflateRaw, inflateRawSync } from 'node:zlib';
import { type FileSystem, readWholeFile, writeDurably } from '../files/file-system.js';
import {
  checkFileHeader,
  damaged,
  FILE_HEADER_BYTES,
  fileHeader,
  frame,
  readFrames,
} from '../files/framing.js';
import type { NewSeries } from './series-index.js';

/** A frame ends once it has this many series, so that making one holds up nothing for long. */
const FRAME_SERIES = 8192;

const deflate = promisify(deflateRaw);

export type SeriesEvent = NewSeries | { readonly forgotten: readonly number[] };

/** Appends after the `validBytes` that the manifest vouches for, and returns the new length. */
export async function appendSeries(
  files: FileSystem,
  path: string,
  validBytes: number,
  events: readonly SeriesEvent[],
): Promise<number> {
  if (events.length === 0) return validBytes;
  const header = validBytes === 0 ? [fileHeader('series')] : [];
  const bytes = Buffer.concat([...header, ...(await framesOf(events))]);
  await writeDurably(files, path, bytes, validBytes);
  return validBytes + bytes.length;
}

/** Bytes past `validBytes` are from a flush that never finished; the WAL still has their series. */
export function readSeries(
  files: FileSystem,
  path: string,
  validBytes: number,
): Iterable<SeriesEvent> {
  return validBytes === 0 ? [] : decodeSeries(readWholeFile(files, path), path, validBytes);
}

export function* decodeSeries(
  bytes: Buffer,
  path: string,
  validBytes: number,
): Generator<SeriesEvent> {
  checkFileHeader(bytes, 'series', path);
  if (bytes.length < validBytes) throw damaged(path, bytes.length, 'the file is cut short');
  const records = bytes.subarray(FILE_HEADER_BYTES, validBytes);
  for (const payload of readFrames(records, path, FILE_HEADER_BYTES)) {
    yield* JSON.parse(inflateRawSync(payload).toString()) as SeriesEvent[];
  }
}

/** Writes a new series file with what an old one and some later events leave. */
export interface SeriesFileJob {
  readonly from: string;
  readonly validBytes: number;
  readonly events: readonly SeriesEvent[];
  readonly to: string;
}

/** Returns the new file's length. */
export async function runSeriesFileJob(job: SeriesFileJob, files: FileSystem): Promise<number> {
  function* allEvents(): Generator<SeriesEvent> {
    yield* readSeries(files, job.from, job.validBytes);
    yield* job.events;
  }
  // A number may be forgotten and given out again, so what counts is the last event that forgot it.
  const forgottenBy = new Map<number, number>();
  let position = 0;
  for (const event of allEvents()) {
    if ('forgotten' in event) for (const each of event.forgotten) forgottenBy.set(each, position);
    position++;
  }

  function* survivors(): Generator<NewSeries> {
    let position = 0;
    for (const event of allEvents()) {
      position++;
      if ('forgotten' in event) continue;
      const stays = (_: unknown, i: number): boolean =>
        (forgottenBy.get(event.numbers[i]) ?? 0) < position;
      const numbers = event.numbers.filter(stays);
      if (numbers.length > 0) yield { ...event, numbers, series: event.series.filter(stays) };
    }
  }
  const bytes = Buffer.concat([fileHeader('series'), ...(await framesOf(survivors()))]);
  await writeDurably(files, job.to, bytes);
  await files.syncFolder(dirname(job.to));
  return bytes.length;
}

async function framesOf(events: Iterable<SeriesEvent>): Promise<Buffer[]> {
  const frames: Buffer[] = [];
  const pending: SeriesEvent[] = [];
  let seriesCount = 0;
  const endFrame = async (): Promise<void> => {
    seriesCount = 0;
    frames.push(frame(await deflate(JSON.stringify(pending.splice(0)))));
  };
  for (const event of events) {
    pending.push(event);
    seriesCount += 'forgotten' in event ? 0 : event.numbers.length;
    if (seriesCount >= FRAME_SERIES) await endFrame();
  }
  if (pending.length > 0) await endFrame();
  return frames;
}
