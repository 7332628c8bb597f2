// Stored expressions have brackets around every operation. The "pretty" form of `pg_get_expr` and
// its kin drops those that PostgreSQL judges needless.

/** Text, or what stands between a pair of round brackets. */
type Piece = string | Group;
type Group = Piece[];

const TOKEN = /'[^']*'|"[^"]*"|[()]|[^'"()]+|['"]/g;
const OTHER = 'other';
const QUOTED = /^['"]/;
const ARITHMETIC_RANKS: Readonly<Record<string, number>> = {
  '+': 1,
  '-': 1,
  '*': 2,
  '/': 2,
  '%': 2,
};

function parse(text: string): Group {
  const open: Group[] = [[]];
  for (const [token] of text.matchAll(TOKEN)) {
    const group = open[open.length - 1];
    if (token === '(') group.push(open[open.push([]) - 1]);
    else if (token === ')' && open.length > 1) open.pop();
    else group.push(token);
  }
  return open[0];
}

/** A group's own text, with `_` for each part that is whole in itself. */
function outlineOf(group: Group): string {
  let outline = group
    .map((piece) => (typeof piece !== 'string' || QUOTED.test(piece) ? '_' : piece))
    .join('');
  for (let last = ''; last !== outline;) {
    last = outline;
    outline = outline.replace(/\[[^[\]]*\]|\bCASE\b(?:(?!\bCASE\b).)*?\bEND\b/gs, '_');
  }
  return outline;
}

/**
 * The operation at the top of a group: `AND`, `OR`, `NOT`, `IS`, `ANY`, a symbol or `OTHER`. A name,
 * constant, call or cast has none.
 */
function operationOf(group: Group): string | undefined {
  if (group.length === 1 && typeof group[0] !== 'string') return operationOf(group[0]);

  const outline = outlineOf(group);
  if (/^\s*[\w.]+(::[a-z\d_ ]+)*$/.test(outline)) return undefined;
  const match =
    / (AND|OR) /.exec(outline) ??
    /^(NOT) /.exec(outline) ??
    / (ANY|ALL|DISTINCT) /.exec(outline) ??
    / (IS) /.exec(outline) ??
    /(?:^| )([-+*/<>=~!@#%^&|`?]+) /.exec(outline);
  return match?.[1] ?? OTHER;
}

const isLogical = (operation?: string): boolean => /^(AND|OR|NOT)$/.test(operation ?? '');

function needsBrackets(
  inner: string | undefined,
  outer: string | undefined,
  isFirst: boolean,
): boolean {
  if (inner === undefined || outer === undefined) return false;
  if (isLogical(outer)) {
    if (inner === 'OR') return outer !== 'OR';
    if (inner === 'AND' || inner === 'NOT') return outer === 'NOT';
    return inner === 'ANY' || inner === 'ALL' || inner === OTHER;
  }
  if (!(inner in ARITHMETIC_RANKS && outer in ARITHMETIC_RANKS)) return true;
  const difference = ARITHMETIC_RANKS[inner] - ARITHMETIC_RANKS[outer];
  return difference < 0 || (difference === 0 && !isFirst);
}

function print(group: Group, outer: string | undefined): string {
  if (group.length === 1 && typeof group[0] !== 'string') {
    return print(group[0], operationOf(group[0]));
  }
  const parts = group.map((piece, index) => {
    if (typeof piece === 'string') return piece;
    const [before, after] = [group[index - 1], group[index + 1]].map((each) =>
      typeof each === 'string' ? each : '',
    );
    // These brackets hold a call's arguments, a type's modifier or the array of ANY.
    const inner = operationOf(piece);
    if (/[\w"]$|\b(ANY|ALL|IN) $/.test(before)) {
      return `(${print(piece, inner === OTHER ? undefined : inner)})`;
    }
    if (/(\[|, )$/.test(before) && /^[,\]]/.test(after)) return print(piece, inner);
    const isKept = /^[.[]/.test(after)
      ? true
      : after.startsWith('::')
        ? inner !== undefined
        : needsBrackets(inner, outer, index === 0);
    return isKept ? `(${print(piece, inner)})` : print(piece, inner);
  });
  return parts.join('');
}

export function prettyExpression(text: string): string {
  const whole = parse(text);
  // A text that is not in the stored form might change its meaning.
  return whole.length === 1 || operationOf(whole) === undefined ? print(whole, undefined) : text;
}
