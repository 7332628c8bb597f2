const BYTE_UNITS = ['B', 'kB', 'MB', 'GB', 'TB'];
const ESCAPES: Readonly<Partial<Record<string, string>>> = {
  '\n': '\\n',
  '\r': '\\r',
  '\t': '\\t',
};

/** Spells out control characters, with which stored text could steer a terminal. */
export function printable(text: string): string {
  return text.replace(
    /\p{Cc}/gu,
    (control) => ESCAPES[control] ?? `\\x${control.charCodeAt(0).toString(16).padStart(2, '0')}`,
  );
}

export function counted(count: number, noun: string): string {
  return `${count.toLocaleString('en-US')} ${noun}${count === 1 ? '' : 's'}`;
}

export function byteSize(sizeBytes: number): string {
  const step = Math.min(Math.floor(Math.log10(Math.max(sizeBytes, 1)) / 3), BYTE_UNITS.length - 1);
  return `${(sizeBytes / 1000 ** step).toFixed(step === 0 ? 0 : 1)} ${BYTE_UNITS[step]}`;
}
