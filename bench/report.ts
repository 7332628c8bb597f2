/** The benchmark's output, as Markdown that also reads well in a terminal. */
import os from 'node:os';
import type { AnswerCheck } from './answers.js';
import { BYTES_PER_MB, figure } from './figures.js';
import type { Benchmark, Measurement } from './measure.js';
import { judgeTargets } from './targets.js';
import { rowCount } from './workload.js';

const SHOWN_DISAGREEMENTS = 20;

interface Metric {
  readonly title: string;
  readonly moreIsBetter?: boolean;
  readonly omitsRatio?: boolean;
  readonly of: (measurement: Measurement) => number | undefined;
}

const LOAD_METRICS: readonly Metric[] = [
  { title: 'ingest, rows/s', moreIsBetter: true, of: (server) => server.rowsPerSecond },
  {
    title: 'COPY, rows/s',
    moreIsBetter: true,
    of: (server) => server.sqlWrites?.copyRowsPerSecond,
  },
  {
    title: 'single-row INSERT, rows/s',
    moreIsBetter: true,
    of: (server) => server.sqlWrites?.insertRowsPerSecond,
  },
  // Some peers can only be waited for, so this time includes their idle timers.
  { title: 'settling after the load, s', omitsRatio: true, of: (server) => server.settleSeconds },
  { title: 'bytes a value on disk', of: (server) => server.bytesPerValue },
  {
    title: 'peak resident memory, MB',
    of: (server) => server.peakResidentBytes && server.peakResidentBytes / BYTES_PER_MB,
  },
];

function cell(metric: Metric, server: Measurement, ours: Measurement | undefined): string {
  const value = metric.of(server);
  if (value === undefined) return '';
  const ourValue = ours === undefined || server === ours ? undefined : metric.of(ours);
  if (ourValue === undefined || metric.omitsRatio) return figure(value);
  return `${figure(value)} (${figure(metric.moreIsBetter ? ourValue / value : value / ourValue)}×)`;
}

function table(header: readonly string[], body: readonly string[][]): string[] {
  const widths = header.map((_, column) =>
    Math.max(...[header, ...body].map((row) => row[column].length)),
  );
  const rule = widths.map((width, column) => (column === 0 ? '-' : ':').padStart(width, '-'));
  const pad = (text: string, column: number): string =>
    column === 0 ? text.padEnd(widths[column]) : text.padStart(widths[column]);
  return [header, rule, ...body].map((row) => `| ${row.map(pad).join(' | ')} |`);
}

function agreement({ disagreements, comparedAnswers, comparedRows }: AnswerCheck): string[] {
  if (comparedAnswers === 0)
    return ['Answers were not checked: no two servers ran the same query.'];
  if (disagreements.length === 0) {
    return [`Answers agree: ${comparedAnswers} compared, with ${comparedRows} rows.`];
  }
  return [
    `Answers DISAGREE: ${disagreements.length} of ${comparedAnswers} compared.`,
    ...disagreements.slice(0, SHOWN_DISAGREEMENTS).map((line) => `- ${line}`),
  ];
}

function hardware(): string {
  const model = os.cpus().at(0)?.model ?? os.arch();
  const memoryGib = Math.round(os.totalmem() / 2 ** 30);
  return `${os.availableParallelism()} cores of ${model}, ${memoryGib} GiB, ${os.type()}, Node ${process.versions.node}`;
}

export function formatReport(
  { workload, trials, answers }: Benchmark,
  servers: readonly Measurement[],
  notInstalled: readonly string[],
): string {
  const ours = servers.find(({ name }) => name === 'SydraDB');
  const queryMetrics = trials.map(({ name, timed }): Metric => ({
    title: `${name}, ms (${timed.length})`,
    of: (server) => server.medianMs.get(name),
  }));
  const rows = rowCount(workload).toLocaleString('en-US');
  const paragraphs = [
    [
      `${workload.hosts} hosts for ${workload.hours} h: ${rows} rows, seed ${workload.seed}.`,
      'Query times are medians at the client; the number of timed runs follows each name.',
      ...(ours ? ['A ratio over 1× says how many times better SydraDB did than that peer.'] : []),
    ],
    table(
      ['', ...servers.map(({ name }) => name)],
      [...queryMetrics, ...LOAD_METRICS].map((metric) => [
        metric.title,
        ...servers.map((server) => cell(metric, server, ours)),
      ]),
    ),
    [
      `Hardware: ${hardware()}.`,
      ...servers.map(
        ({ name, version, diskCounts }) => `- ${name} ${version}; on disk: ${diskCounts}.`,
      ),
      ...notInstalled.map((name) => `- ${name} is not installed and was left out.`),
    ],
    agreement(answers),
    ours ? ['Targets:', ...judgeTargets(ours, servers).map((line) => `- ${line}`)] : [],
  ];
  return paragraphs
    .filter((lines) => lines.length > 0)
    .map((lines) => lines.join('\n'))
    .join('\n\n');
}
