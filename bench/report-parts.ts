/** The parts that the benchmarks' reports share. */
import os from 'node:os';

export function table(header: readonly string[], body: readonly string[][]): string[] {
  const widths = header.map((_, column) =>
    Math.max(...[header, ...body].map((row) => row[column].length)),
  );
  const rule = widths.map((width, column) => (column === 0 ? '-' : ':').padStart(width, '-'));
  const pad = (text: string, column: number): string =>
    column === 0 ? text.padEnd(widths[column]) : text.padStart(widths[column]);
  return [header, rule, ...body].map((row) => `| ${row.map(pad).join(' | ')} |`);
}

export function hardware(): string {
  const model = os.cpus().at(0)?.model ?? os.arch();
  const memoryGib = Math.round(os.totalmem() / 2 ** 30);
  return `${os.availableParallelism()} cores of ${model}, ${memoryGib} GiB, ${os.type()}, Node ${process.versions.node}`;
}
