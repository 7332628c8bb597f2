// Assembles the WebAssembly text of the codecs into dist/.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import loadWabt from 'wabt';

const ROOT = join(import.meta.dirname, '..');
const NAME = 'storage/codec/offsets';

const wabt = await loadWabt();
const module = wabt.parseWat(`${NAME}.wat`, readFileSync(join(ROOT, `${NAME}.wat`), 'utf8'));
module.validate();
writeFileSync(join(ROOT, `dist/${NAME}.wasm`), module.toBinary({ write_debug_names: true }).buffer);
