import type { DefElem, Node } from 'libpg-query';
import { type Span, type SydraError, unsupported } from '../../catalog/errors.js';
import { constructName } from './construct-names.js';

/** PostgreSQL's grammar cuts names to 63 bytes, at a character's boundary. */
const SHORTEST_CUT_BYTES = 60;

const IDENTIFIER = /"((?:[^"]|"")+)"|([a-zA-Z_\x80-\uffff][\w$\x80-\uffff]*)/g;

/** The text that a parse tree came from. The tree's positions count bytes; spans do not. */
export class Source {
  /** For each byte, its position in the text; `null` where the text is ASCII and they are equal. */
  private readonly positions: Int32Array | null = null;

  /** In bytes, of the statement being translated, and the types of node that it has had. */
  statementStart = 0;
  private statementEnd = 0;
  nodeTypes = new Set<string>();

  /** `offset` is where the text lies in what the client sent. */
  constructor(
    private readonly text: string,
    private readonly offset = 0,
  ) {
    const sizeBytes = Buffer.byteLength(text);
    if (sizeBytes === text.length) return;
    this.positions = new Int32Array(sizeBytes + 1);
    let [byte, position] = [0, 0];
    for (const character of text) {
      byte += Buffer.byteLength(character);
      this.positions[byte] = position += character.length;
    }
  }

  startStatement(start = 0, sizeBytes = 0): void {
    this.statementStart = start;
    this.statementEnd = sizeBytes === 0 ? Buffer.byteLength(this.text) : start + sizeBytes;
    this.nodeTypes = new Set();
  }

  /** The rest of the statement after the first keyword AS from `location` on. */
  textAfterAs(location = 0): string {
    const rest = this.text.slice(this.position(location), this.position(this.statementEnd));
    const words = rest.matchAll(/--.*|\/\*[^]*?\*\/|"[^"]*"|\.?[\w$\x80-\uffff]+/g);
    for (const word of words) if (/^as$/i.test(word[0])) return rest.slice(word.index + 2).trim();
    return '';
  }

  span(location = 0): Span {
    const start = this.offset + this.position(location);
    return { start, end: start + 1 };
  }

  private position(location: number): number {
    const byte = Math.max(location, 0);
    return this.positions === null ? byte : this.positions[byte];
  }

  /** Where the text of the string literal at `span` starts, if it stands there as it reads. */
  offsetOf(content: string, { start }: Span): number | null {
    const rest = this.text.slice(start - this.offset);
    const [quote = ''] = /^(?:'|\$\w*\$)/.exec(rest) ?? [];
    return rest.startsWith(content, quote.length) ? start + quote.length : null;
  }

  /** The name as it was written. Metrics often have names longer than PostgreSQL allows. */
  fullName(name: string, location = 0): string {
    if (name.length * 3 < SHORTEST_CUT_BYTES || Buffer.byteLength(name) < SHORTEST_CUT_BYTES) {
      return name;
    }
    for (const [, quoted, bare] of this.text.slice(this.position(location)).matchAll(IDENTIFIER)) {
      const written =
        quoted?.replaceAll('""', '"') ?? bare.replace(/[A-Z]/g, (c) => c.toLowerCase());
      if (written.startsWith(name)) return written;
    }
    return name;
  }

  refuse(construct: string, location?: number): SydraError {
    return unsupported(construct, location === undefined ? undefined : this.span(location));
  }
}

type KeysOf<T> = T extends unknown ? keyof T : never;

/** The grammar wraps each node in an object with one key, the node's type. */
export type NodeType = KeysOf<Node>;
export type NodeOf<K extends NodeType> = Extract<Node, Record<K, unknown>>[K];

/** A function for each type of node that is supported. */
export type Translators<Result> = {
  readonly [K in NodeType]?: (node: NodeOf<K>, source: Source) => Result;
};

export function dispatch<Result>(
  translators: Translators<Result>,
  node: Node | undefined,
  source: Source,
): Result {
  if (node === undefined) throw new Error('the parse tree lacks a node');
  const [type] = Object.keys(node) as NodeType[];
  const inner = (node as Record<NodeType, { location?: number }>)[type];
  const translate = translators[type] as ((node: unknown, source: Source) => Result) | undefined;
  if (translate === undefined) throw source.refuse(constructName(type), inner.location);
  source.nodeTypes.add(type);
  return translate(inner, source);
}

/** The words of a list of `String` nodes, such as the parts of a name. */
export function words(nodes: readonly Node[] | undefined): string[] {
  return (nodes ?? []).flatMap((node) => ('String' in node ? [node.String.sval ?? ''] : []));
}

export function itemsOf(node: Node | undefined): Node[] {
  return node !== undefined && 'List' in node ? (node.List.items ?? []) : [];
}

/** The nodes of one type in a list, unwrapped. */
export function nodesOf<K extends NodeType>(
  type: K,
  nodes: readonly Node[] | undefined,
): NodeOf<K>[] {
  return (nodes ?? []).flatMap((node) =>
    type in node ? [(node as unknown as Record<K, NodeOf<K>>)[type]] : [],
  );
}

/** The value of an option, such as one in WITH, as text. */
export function optionText({ arg }: DefElem): string {
  if (arg === undefined) return '';
  if ('TypeName' in arg) return words(arg.TypeName.names).join('.');
  if ('Integer' in arg) return String(arg.Integer.ival ?? 0);
  if ('Float' in arg) return arg.Float.fval ?? '';
  if ('Boolean' in arg) return String(arg.Boolean.boolval ?? false);
  if ('A_Const' in arg) return arg.A_Const.sval?.sval ?? String(arg.A_Const.ival?.ival ?? 0);
  return words([arg]).join('');
}
