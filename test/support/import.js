import { Readable } from 'node:stream';
import { findServer } from '../../dist/server/cli/server-client.js';
import { resolveConfig } from '../../dist/server/config/resolve.js';
import { FileReport } from '../../dist/server/import/file-report.js';
import { loadFile } from '../../dist/server/import/load-file.js';
import { ProgressBar } from '../../dist/server/import/progress-bar.js';

/** Loads bytes into a test server as `sydradb ingest` does, in chunks of `chunkBytes`. */
export async function importBytes(
  { folder },
  content,
  { chunkBytes = 4096, isPipe = false, ...options },
) {
  const bytes = Buffer.from(content);
  const chunks = Array.from({ length: Math.ceil(bytes.length / chunkBytes) }, (_, i) =>
    bytes.subarray(i * chunkBytes, (i + 1) * chunkBytes),
  );
  const input = {
    name: 'f',
    sizeBytes: isPipe ? undefined : bytes.length,
    read: () => Readable.from(chunks),
  };
  const output = { stdout: '', stderr: '' };
  const progress = Object.assign(new ProgressBar(), {
    print: (stream, text) => (output[stream] += `${text}\n`),
  });
  const report = new FileReport('f', progress);
  const client = findServer(resolveConfig([{ origin: 'test', values: { data_dir: folder } }]));
  const error = await loadFile(input, client, { db: 'sydra', ...options }, report).catch(
    (thrown) => thrown,
  );
  report.finish();
  return { ...report.counts, ...output, error };
}
