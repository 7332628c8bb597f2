const TELLING_BYTES = Buffer.from('\0\n\r\t "\\,;=:{}[]-.e9\x7f\x80\xff', 'latin1');

/** A copy of the bytes with a few of them changed, dropped, repeated or moved. */
export function mutated(sample, random) {
  const bytes = [...sample];
  for (let count = 1 + random.below(3); count > 0; count--) {
    const [at, from, length] = [
      random.below(bytes.length),
      random.below(bytes.length),
      1 + random.below(12),
    ];
    random.pick([
      () => (bytes[at] = random.below(256)),
      () => (bytes[at] ^= 1 << random.below(8)),
      () => (bytes[at] = random.pick([...TELLING_BYTES])),
      () => bytes.splice(at, 0, ...Array(length).fill(random.pick([...TELLING_BYTES]))),
      () => bytes.splice(at, length),
      () => bytes.splice(at, 0, ...bytes.slice(from, from + length)),
    ])();
  }
  return Buffer.from(random.chance(0.1) ? bytes.slice(0, random.below(bytes.length)) : bytes);
}
