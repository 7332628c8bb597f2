import type { SydraError } from '../../catalog/errors.js';
import { toStorageError } from '../files/framing.js';
import { SegmentFiles } from '../segment/segment-files.js';
import {
  fileNamesOf,
  type Manifest,
  manifestTables,
  publishManifest,
  writeManifestDraft,
} from './manifest.js';
import { Serial } from './serial.js';
import type { Environment } from './store-state.js';
import type { VersionPins } from './versions.js';

/** The manifest, and the files that it lists. One that it ceases to list goes with its last reader. */
export class LiveFiles {
  readonly segments: SegmentFiles;
  /**
   * Set while it is not known which of two manifests a crash would leave. Nothing may be written
   * then, since a write may suit only one of them.
   */
  doubt: SydraError | null = null;
  private readonly commits = new Serial();
  private readonly removals = new Set<Promise<void>>();
  /** Files that only a manifest in doubt lists. */
  private orphans: string[] = [];
  private nextFileNumber: number;

  constructor(
    private readonly environment: Environment,
    private readonly pins: VersionPins,
    public manifest: Manifest,
  ) {
    this.segments = new SegmentFiles(environment.files);
    this.nextFileNumber = manifest.nextFileNumber;
  }

  /** Writes a changed manifest, then makes it live and calls `whenLive` in one step. */
  commit(change: (current: Manifest) => Manifest, whenLive?: () => void): Promise<void> {
    return this.commits.run(async () => {
      const { files, layout } = this.environment;
      const previous = this.manifest;
      const next = { ...change(previous), nextFileNumber: this.nextFileNumber };
      await writeManifestDraft(files, layout, next);
      await publishManifest(files, layout).catch((error: unknown) => {
        throw (this.doubt = toStorageError(error, `replace ${layout.manifest}`));
      });
      this.doubt = null;
      this.manifest = next;
      whenLive?.();
      this.retireUnlisted(previous, next);
      this.abandon(this.orphans.splice(0));
    });
  }

  takeFileNumber(): number {
    return this.nextFileNumber++;
  }

  /** Removes files that were written for a change that did not come about. */
  abandon(paths: readonly string[]): void {
    if (this.doubt === null) for (const path of paths) this.remove(path, []);
    else this.orphans.push(...paths);
  }

  async removalsDone(): Promise<void> {
    await Promise.all(this.removals);
  }

  private retireUnlisted(previous: Manifest, next: Manifest): void {
    const { layout } = this.environment;
    for (const before of manifestTables(previous)) {
      const id = before.definition.storageId;
      const after = next.tables[id];
      if (after?.segments === before.segments && after.seriesFile === before.seriesFile) continue;
      if (after === undefined) {
        const paths = fileNamesOf(before).map((name) => layout.tableFile(id, name));
        this.pins.retire(
          ({ manifest }) => manifest.tables[id] !== undefined,
          () => this.remove(layout.tableFolder(id), paths),
        );
        continue;
      }
      const listed = new Set(fileNamesOf(after));
      for (const name of fileNamesOf(before).filter((each) => !listed.has(each))) {
        const path = layout.tableFile(id, name);
        this.pins.retire(
          ({ manifest }) =>
            manifest.tables[id]?.segments.some((each) => each.name === name) ?? false,
          () => this.remove(path, [path]),
        );
      }
    }
  }

  private remove(path: string, segmentPaths: readonly string[]): void {
    for (const each of segmentPaths) this.segments.close(each);
    const removal: Promise<void> = this.environment.files
      .remove(path)
      .catch((err: unknown) => this.environment.log.warn({ err, path }, 'could not remove a file'))
      .finally(() => this.removals.delete(removal));
    this.removals.add(removal);
  }
}
