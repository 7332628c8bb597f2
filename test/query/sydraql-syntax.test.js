import fc from 'fast-check';
import t from 'tap';
import { SydraError } from '../../dist/catalog/errors.js';
import { printStatement } from '../../dist/query/print/statement.js';
import { parseSydraql } from '../../dist/query/sydraql/parse.js';

const RUNS = { seed: 5, numRuns: 1500 };
const word = (...words) => fc.constantFrom(...words);
const joined = (...parts) =>
  fc
    .tuple(...parts.map((part) => (typeof part === 'string' ? fc.constant(part) : part)))
    .map((all) => all.join(' '));
const optional = (...parts) => fc.oneof(fc.constant(''), joined(...parts));
const listOf = (item) =>
  fc.array(item, { minLength: 1, maxLength: 3 }).map((all) => all.join(', '));
const anyText = fc.oneof(
  fc.string({ unit: 'grapheme', maxLength: 5 }),
  fc.string({ unit: word(...`'"./\\- a1`), maxLength: 5 }),
);

const name = fc.oneof(
  word(
    'time',
    'a',
    'Cpu.Load',
    'é_1',
    'a.from',
    'tag',
    'fill',
    'by_id',
    '"select"',
    '"null"',
    '"tag.x"',
    '"a".b',
    'field.x',
  ),
  anyText.map((text) => `"x${text.replaceAll('"', '""')}"`),
);
const atom = fc.oneof(
  name,
  name.map((each) => `tag.${each}`),
  word(
    '0',
    '1.50',
    '.5e-3',
    '9223372036854775808',
    'TRUE',
    'null',
    '5m30s',
    '1.5h',
    '2mo',
    '1y1us',
    'count()',
    'now()',
  ),
  word('2026-01-31', '2026-01-31T12:00:00.5+02:00'),
  anyText.map((text) => `'${text.replaceAll("'", "''")}'`),
);
const { expression } = fc.letrec((tie) => {
  const [inner, bracketed] = [tie('expression'), joined('(', tie('expression'), ')')];
  const operand = fc.oneof(atom, bracketed);
  return {
    expression: fc.oneof(
      { maxDepth: 3 },
      atom,
      joined(
        operand,
        word(...'+-*/%'),
        operand,
        word(...'+-*/%'),
        optional(word('-', '+')),
        operand,
      ),
      joined(operand, word('=', '==', '!=', '<>', '<', '<=', '>', '>=', '=~', '!~'), operand),
      joined(operand, word('=~', '!~'), word('/^a\\/b\\d$/', "/it's/")),
      joined(inner, word('and', '&&', 'OR', '||'), inner),
      joined(word('not', '-', '- -'), operand),
      joined(operand, optional('not'), 'between', operand, 'and', operand),
      joined(operand, optional('not'), 'in (', listOf(inner), ')'),
      joined(operand, 'is', optional('not'), 'null'),
      joined(word('AVG', 'coalesce', 'ts.timeBucket', '"odd name"'), '(', listOf(inner), ')'),
    ),
  };
});
const source = fc.oneof(
  name,
  fc.bigInt(0n, 2n ** 64n - 1n).map((id) => `by_id(${id})`),
);
const statement = joined(
  optional('explain', optional('analyze')),
  fc.oneof(
    joined(
      'select',
      listOf(fc.oneof(fc.constant('*'), joined(expression, optional('as', name)))),
      optional('from', source),
      optional('/* why */ where', expression),
      optional(
        'group by',
        listOf(expression),
        optional('fill(', word('previous', 'LINEAR', 'null', '-1', "'x'", 'true'), ')'),
      ),
      optional('order by', listOf(joined(expression, optional(word('asc', 'desc'))))),
      optional('limit', atom, optional('offset', atom)),
    ),
    joined(
      'insert into',
      name,
      optional('(', listOf(fc.oneof(name, word('tag.a', 'tag."b c"'))), ')'),
      'values',
      listOf(joined('(', listOf(expression), ')')),
    ),
    joined('delete from', source, optional('where', expression)),
  ),
);

function withoutSpans(tree) {
  return JSON.stringify(tree, (key, value) =>
    key === 'span' ? undefined : typeof value === 'bigint' ? `${value}` : value,
  );
}

t.test('a printed statement parses to the same tree', async (t) => {
  const roundTrips = fc.property(statement, (text) => {
    const tree = parseSydraql(text);
    return withoutSpans(parseSydraql(printStatement(tree))) === withoutSpans(tree);
  });
  t.doesNotThrow(() => fc.assert(roundTrips, RUNS));
});

t.test("each node's span lies within its parent's", async (t) => {
  const nests = (node, outer) => {
    if (typeof node !== 'object' || node === null) return true;
    const { span = outer, kind } = node;
    if (
      node.span === undefined &&
      kind !== undefined &&
      !['query', 'sydraql', 'points'].includes(kind)
    )
      return false;
    const fits = outer.start <= span.start && span.start < span.end && span.end <= outer.end;
    return fits && Object.values(node).every((part) => part === span || nests(part, span));
  };
  const holds = fc.property(statement, (text) =>
    nests(parseSydraql(text), { start: 0, end: text.length }),
  );
  t.doesNotThrow(() => fc.assert(holds, RUNS));
});

t.test('damaged text parses, or gets an error with a place in it', async (t) => {
  const damaged = fc
    .tuple(
      statement,
      fc.nat(),
      fc.nat(8),
      fc.oneof(anyText, fc.string({ unit: 'binary', maxLength: 3 })),
    )
    .map(
      ([text, at, cut, put]) =>
        text.slice(0, at % text.length) + put + text.slice((at % text.length) + cut),
    );
  const survives = fc.property(damaged, (text) => {
    try {
      return printStatement(parseSydraql(text)) !== '';
    } catch (error) {
      return error instanceof SydraError && error.code === '42601' && error.span.end <= text.length;
    }
  });
  t.doesNotThrow(() => fc.assert(survives, { ...RUNS, numRuns: 5000 }));
});

t.test('deep nesting is refused', async (t) => {
  for (const opening of ['(', 'not ', '- ', 'abs(', '1 in (', '1 * '])
    t.throws(() => parseSydraql(`select ${opening.repeat(50_000)}1`), { code: '54001' }, opening);
});
