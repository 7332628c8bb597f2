import type * as pg from 'libpg-query';
import type { Frame, FrameEdge, WindowSpec } from '../tree/expression.js';
import { translateAll, translateOptional } from './expressions.js';
import { translateSortKeys } from './queries.js';
import type { Source } from './source.js';

/** The grammar's bits for a frame. Each of an edge's has its twin for the end one place higher. */
const Bit = {
  given: 0x1,
  rows: 0x4,
  groups: 0x8,
  unboundedPreceding: 0x20,
  unboundedFollowing: 0x80,
  offsetFollowing: 0x2000,
  excludeCurrent: 0x8000,
  excludeGroup: 0x10000,
  excludeTies: 0x20000,
} as const;

/** In `OVER w` the name is that of the window itself; in WINDOW it is the one being defined. */
export function translateWindow(node: pg.WindowDef, source: Source, defining = false): WindowSpec {
  const { frameOptions: bits = 0 } = node;
  const edge = (shift: number, offsetNode: pg.Node | undefined): FrameEdge => {
    const has = (bit: number): boolean => (bits & (bit << shift)) !== 0;
    const offset = translateOptional(offsetNode, source);
    if (offset !== null)
      return { kind: has(Bit.offsetFollowing) ? 'following' : 'preceding', offset };
    return { kind: has(Bit.unboundedPreceding | Bit.unboundedFollowing) ? 'unbounded' : 'current' };
  };
  const frame: Frame = {
    unit: bits & Bit.rows ? 'rows' : bits & Bit.groups ? 'groups' : 'range',
    start: edge(0, node.startOffset),
    end: edge(1, node.endOffset),
    exclude:
      bits & Bit.excludeCurrent
        ? 'current'
        : bits & Bit.excludeGroup
          ? 'group'
          : bits & Bit.excludeTies
            ? 'ties'
            : null,
  };
  return {
    base: node.refname ?? (defining ? null : (node.name ?? null)),
    copiesBase: node.refname !== undefined,
    partitionBy: translateAll(node.partitionClause, source),
    orderBy: translateSortKeys(node.orderClause, source),
    frame: bits & Bit.given ? frame : null,
    span: source.span(node.location),
  };
}
