// Writes an expression of the tree as sydraQL. What its grammar can't spell is written as in SQL.
import { bareLiteral, COMPARISONS, isKeyword } from '../sydraql/expression-parser.js';
import type {
  Expression,
  ExpressionOf,
  FrameEdge,
  SortKey,
  WindowSpec,
} from '../tree/expression.js';
import { printQuery } from './statement.js';

/** How tightly each form binds. An operand that binds less tightly than it must is bracketed. */
const Level = {
  or: 1,
  and: 2,
  not: 3,
  comparison: 4,
  sum: 5,
  product: 6,
  sign: 7,
  atom: 8,
} as const;

type Part = string | false | null | undefined;
type Printed = readonly [text: string, level: number];

const OPERATORS: Readonly<Record<string, Printed | undefined>> = {
  ...Object.fromEntries(
    Object.entries(COMPARISONS)
      .reverse()
      .map(([written, name]) => [name, [written, Level.comparison]]),
  ),
  '+': ['+', Level.sum],
  '-': ['-', Level.sum],
  '*': ['*', Level.product],
  '/': ['/', Level.product],
  '%': ['%', Level.product],
  // By itself it would be sydraQL's `or`.
  '||': ['operator(||)', Level.comparison],
};

export function printNode(node: Expression, least: number = Level.or): string {
  const [text, level] = spell(node);
  return level < least ? `(${text})` : text;
}

export function printList(nodes: readonly Expression[]): string {
  return nodes.map((node) => printNode(node)).join(', ');
}

/** Dots are left bare where the parser joins the parts again. */
export function printName(name: string): string {
  const parts = name.split('.');
  const isBare =
    parts.every((part) => /^[\p{L}_][\p{L}\p{N}_]*$/u.test(part)) &&
    !isKeyword(parts[0]) &&
    !(parts.length > 1 && /^(tag|field)$/i.test(parts[0]));
  return isBare ? name : `"${name.replaceAll('"', '""')}"`;
}

export function printSortKeys(keys: readonly SortKey[]): string {
  return keys
    .map(
      ({ expression, descending, nullsFirst }) =>
        printNode(expression) +
        (descending ? ' desc' : '') +
        (nullsFirst === descending ? '' : ` nulls ${nullsFirst ? 'first' : 'last'}`),
    )
    .join(', ');
}

/** The parts that are there, with spaces between. */
export function spaced(...parts: readonly Part[]): string {
  return parts.filter(Boolean).join(' ');
}

function spell(node: Expression): Printed {
  const operand = (each: Expression): string => printNode(each, Level.sum);
  const comparison = (...parts: Part[]): Printed => [spaced(...parts), Level.comparison];
  switch (node.kind) {
    case 'operator':
      return spellOperator(node);
    case 'logic':
      return [
        node.args.map((arg) => printNode(arg, Level[node.operator] + 1)).join(` ${node.operator} `),
        Level[node.operator],
      ];
    case 'not':
      return [`not ${printNode(node.operand, Level.not)}`, Level.not];
    case 'is':
      return comparison(operand(node.operand), 'is', node.negated && 'not', node.test);
    case 'distinct':
      return comparison(operand(node.left), 'is distinct from', operand(node.right));
    case 'between':
      return comparison(
        operand(node.operand),
        'between',
        node.symmetric && 'symmetric',
        operand(node.low),
        'and',
        operand(node.high),
      );
    case 'in':
      return comparison(operand(node.operand), `in (${printList(node.list)})`);
    case 'quantified':
      return comparison(
        operand(node.left),
        node.operator,
        `${node.quantifier}(${printNode(node.array)})`,
      );
    case 'compareQuery':
      return comparison(
        operand(node.left),
        node.operator,
        `${node.quantifier}(${printQuery(node.query)})`,
      );
    default:
      return [spellAtom(node), Level.atom];
  }
}

function spellOperator({ name, args: [left, right] }: ExpressionOf<'operator'>): Printed {
  // Two signs in a row would start a comment.
  if (right === undefined)
    return [name + printNode(left, Level.atom).replace(/^-.*/s, '($&)'), Level.sign];
  const [written, level] = OPERATORS[name] ?? [name, Level.comparison];
  return [
    `${printNode(left, level + Number(level === Level.comparison))} ${written} ${printNode(right, level + 1)}`,
    level,
  ];
}

type Atom = Exclude<
  Expression,
  {
    kind:
      | 'operator'
      | 'logic'
      | 'not'
      | 'is'
      | 'distinct'
      | 'between'
      | 'in'
      | 'quantified'
      | 'compareQuery';
  }
>;

function spellAtom(node: Atom): string {
  switch (node.kind) {
    case 'literal':
      return node.type === 'string' ? `'${node.text.replaceAll("'", "''")}'` : node.text || 'null';
    case 'parameter':
      return `$${node.number}`;
    case 'column':
      return [...node.qualifier, node.name].map(printName).join('.');
    case 'star':
      return [...node.qualifier.map(printName), '*'].join('.');
    case 'call':
      return spellCall(node);
    case 'cast':
      return spellCast(node);
    case 'case':
      return spaced(
        'case',
        node.operand && printNode(node.operand),
        ...node.arms.map(({ when, then }) => `when ${printNode(when)} then ${printNode(then)}`),
        node.otherwise && `else ${printNode(node.otherwise)}`,
        'end',
      );
    case 'conditional':
      return `${node.name}(${printList(node.args)})`;
    case 'grouping':
      return `grouping(${printList(node.args)})`;
    case 'array':
      return `array[${printList(node.elements)}]`;
    case 'row':
      return `row(${printList(node.elements)})`;
    case 'subscript': {
      const subscripts = node.subscripts.map(({ slice, lower, upper }) =>
        (slice ? [lower, upper] : [upper]).map((end) => (end ? printNode(end) : '')).join(':'),
      );
      return `${printNode(node.operand, Level.atom)}[${subscripts.join('][')}]`;
    }
    case 'field':
      return `(${printNode(node.operand)}).${node.name === '*' ? '*' : printName(node.name)}`;
    case 'subquery':
      return `${node.mode === 'scalar' ? '' : node.mode}(${printQuery(node.query)})`;
    case 'default':
      return 'default';
  }
}

function spellCall({
  name,
  args,
  names,
  distinct,
  orderBy,
  withinGroup,
  filter,
  over,
}: ExpressionOf<'call'>): string {
  const firstNamed = args.length - names.length;
  const list = args.map(
    (arg, i) => (i < firstNamed ? '' : `${names[i - firstNamed]} => `) + printNode(arg),
  );
  const order = orderBy.length > 0 && `order by ${printSortKeys(orderBy)}`;
  return spaced(
    `${printName(name)}(${spaced(distinct && 'distinct', list.join(', '), !withinGroup && order)})`,
    withinGroup && `within group (${order})`,
    filter && `filter (where ${printNode(filter)})`,
    over && `over ${printWindow(over)}`,
  );
}

export function printWindow({ base, partitionBy, orderBy, frame }: WindowSpec): string {
  const edge = (each: FrameEdge, side: string): string =>
    'offset' in each
      ? `${printNode(each.offset)} ${each.kind}`
      : each.kind === 'current'
        ? 'current row'
        : `unbounded ${side}`;
  const parts = spaced(
    base && printName(base),
    partitionBy.length > 0 && `partition by ${printList(partitionBy)}`,
    orderBy.length > 0 && `order by ${printSortKeys(orderBy)}`,
    frame &&
      `${frame.unit} between ${edge(frame.start, 'preceding')} and ${edge(frame.end, 'following')}`,
    frame?.exclude && `exclude ${frame.exclude.replace('current', 'current row')}`,
  );
  return `(${parts})`;
}

function spellCast({ operand, type: { name, modifiers, isArray } }: ExpressionOf<'cast'>): string {
  const bare =
    operand.kind === 'literal' && operand.type === 'string' && modifiers.length === 0 && !isArray
      ? bareLiteral(name, operand.text)
      : undefined;
  return (
    bare ??
    `${printNode(operand, Level.atom)}::${name}${modifiers.length > 0 ? `(${modifiers.join(', ')})` : ''}${isArray ? '[]' : ''}`
  );
}
