import { LIMITS } from '../../catalog/limits.js';
import type { Pacer } from '../../catalog/pacer.js';
import { BadLine } from './bad-line.js';
import { type LineParser, Point } from './point.js';
import type { WriteBuilder } from './write-builder.js';

/** Reading the clock costs as much as a few fields, so it is not read at every line. */
const LINES_BETWEEN_CHECKS = 32;

export interface Rejections {
  rejected: number;
  /** How many of those were rejected only for their metadata. */
  metadataConflicts: number;
  /** The first `LIMITS.reportedLines` of the rejected lines, counted from 1. */
  readonly badLines: { readonly line: number; readonly error: string }[];
}

/** Gives the builder every point of a parser, and notes those that either refuses. */
export async function readPoints(
  parser: LineParser,
  builder: WriteBuilder,
  pacer: Pacer,
): Promise<Rejections> {
  const rejections: Rejections = { rejected: 0, metadataConflicts: 0, badLines: [] };
  const point = new Point();
  while (parser.position < parser.end) {
    readSome(parser, point, builder, rejections);
    if (pacer.due) await pacer.pause();
  }
  return rejections;
}

function readSome(
  parser: LineParser,
  point: Point,
  builder: WriteBuilder,
  rejections: Rejections,
): void {
  for (let lines = 0; lines < LINES_BETWEEN_CHECKS && parser.position < parser.end; lines++) {
    const start = parser.position;
    try {
      if (parser.next(point)) builder.add(point);
    } catch (error) {
      if (!(error instanceof BadLine)) throw error;
      rejections.rejected++;
      if (error.metadataConflict) rejections.metadataConflicts++;
      if (rejections.badLines.length < LIMITS.reportedLines)
        rejections.badLines.push({ line: parser.lineAt(start), error: error.message });
    }
  }
}
