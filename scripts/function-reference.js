/** Writes docs/function-reference.md from the function registry. Build first. */
import { writeFileSync } from 'node:fs';
import { FUNCTIONS_BY_TOPIC } from '../dist/query/functions/registry.js';

const INTRODUCTION = `# Functions and operators

Each has PostgreSQL 15's meaning, but for the differences in [SQL](sql.md). Those under Time series
are described in [Functions](functions.md) and [Migrating](migrating.md). This
page is written by \`node scripts/function-reference.js\` from the registry that the engine runs on.
\`\\df\`, \`\\da\` and \`\\do\` in psql read the same registry. A \`?\` marks an optional parameter.`;

const isOperator = ({ name }) => !/^\w/.test(name);

function typeName(type) {
  return type.element ? `${type.element.name}[]` : type.name;
}

function signature({ parameters, defaults = [], variadic, result, kind }) {
  const optional = (type, i) =>
    typeName(type) + (i >= parameters.length - defaults.length ? '?' : '');
  const returned = `${kind === 'table' ? 'setof ' : ''}${typeName(result)}`;
  return `\`(${parameters.map(optional).join(', ')}${variadic ? ', …' : ''}) → ${returned}\``;
}

function section(topic, entries) {
  const namesOf = (some) => [...new Set(some.map(({ name }) => name))].sort();
  const operators = namesOf(entries.filter(isOperator)).map((name) => `\`${name}\``);
  const functions = namesOf(entries.filter((entry) => !isOperator(entry))).map((name) => {
    const forms = entries.filter((entry) => entry.name === name).map(signature);
    return `- **\`${name}\`** ${forms.join(', ')}`;
  });
  const lead = operators.length > 0 ? [`Operators: ${operators.join(' ')}`] : [];
  return [`## ${topic}`, ...lead, functions.join('\n')].join('\n\n');
}

export function functionReference() {
  const sections = Object.entries(FUNCTIONS_BY_TOPIC).map((each) => section(...each));
  return `${[INTRODUCTION, ...sections].join('\n\n')}\n`;
}

if (process.argv[1] === import.meta.filename) {
  writeFileSync(new URL('../docs/function-reference.md', import.meta.url), functionReference());
}
