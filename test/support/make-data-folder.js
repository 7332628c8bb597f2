// Writes the data folder of the current format that the tests keep. Never run it for a released one.
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { FORMAT_VERSION } from '../../dist/storage/files/framing.js';
import { temporaryFolder } from './folders.js';
import { openSqlStore } from './sql-store.js';

const folder = join(import.meta.dirname, '../storage/formats', String(FORMAT_VERSION));
const { fill } = await import(`../storage/formats/${FORMAT_VERSION}.js`);
const opened = await openSqlStore({ folder: temporaryFolder() });
await fill(opened);
rmSync(folder, { recursive: true, force: true });
const { fileCount, sizeBytes } = await opened.store.backUp(folder);
await opened.store.close();
console.log(`Wrote ${folder}: ${fileCount} files, ${sizeBytes} bytes`);
