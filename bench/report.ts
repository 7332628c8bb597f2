/** The benchmark's output, as Markdown that also reads well in a terminal. */
import type { AnswerCheck } from './answers.js';
import { figure } from './figures.js';
import type { Benchmark } from './measure.js';
import { BASE_RUN, type Figure, FIGURES, type Measurement, queryFigure } from './measurement.js';
import { hardware, table } from './report-parts.js';
import { judgeTargets } from './targets.js';

const SHOWN_DISAGREEMENTS = 20;

function cell(metric: Figure, server: Measurement, ours: Measurement | undefined): string {
  const value = metric.of(server);
  if (value === undefined) return '';
  const ourValue = ours === undefined || server === ours ? undefined : metric.of(ours);
  if (ourValue === undefined || metric.omitsRatio) return figure(value);
  return `${figure(value)} (${figure(metric.moreIsBetter ? ourValue / value : value / ourValue)}×)`;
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

function paragraphs(all: readonly (readonly string[])[]): string {
  return all
    .filter((lines) => lines.length > 0)
    .map((lines) => lines.join('\n'))
    .join('\n\n');
}

export function formatScenario(
  { scenario, answers }: Benchmark,
  servers: readonly Measurement[],
): string {
  const { title, rowCount, trials, targets } = scenario;
  const ours = servers.find(({ name }) => name === 'SydraDB');
  const figures = [
    ...trials.map(({ name, timed }) => queryFigure(name, `${name}, ms (${timed.length})`)),
    ...Object.values<Figure>(FIGURES),
  ];
  const measured = servers.filter(({ name }) => name !== BASE_RUN);
  const peers = servers.filter((server) => server !== ours);
  return paragraphs([
    [`## ${title}: ${rowCount.toLocaleString('en-US')} rows`],
    table(
      ['', ...servers.map(({ name }) => name)],
      figures
        .filter(({ of }) => measured.some((server) => of(server) !== undefined))
        .map((each) => [each.title, ...servers.map((server) => cell(each, server, ours))]),
    ),
    agreement(answers),
    ours ? judgeTargets(targets, ours, peers).map((line) => `- ${line}`) : [],
  ]);
}

export function formatFooter(
  servers: readonly Measurement[],
  notInstalled: readonly string[],
  seed: number,
): string {
  const named = new Map(servers.map((server) => [server.name, server]));
  return paragraphs([
    [
      'Query times are medians at the client; the number of timed runs follows each name.',
      'A ratio over 1× says how many times better SydraDB did than that peer.',
    ],
    [
      `Hardware: ${hardware()}. Seed ${seed}.`,
      ...[...named.values()].map(
        ({ name, version, diskCounts }) => `- ${name} ${version}; on disk: ${diskCounts}.`,
      ),
      ...notInstalled.map((name) => `- ${name} is not installed and was left out.`),
    ],
  ]);
}
