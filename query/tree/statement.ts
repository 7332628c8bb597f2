import type { Span } from '../../catalog/errors.js';
import type { AccessChange } from './access.js';
import type { Copy } from './copy.js';
import type { Definition } from './definition.js';
import type { Expression, ExpressionOf, TypeName } from './expression.js';
import type { Modification } from './modification.js';
import type { PointChange } from './points.js';
import type { Embedding, Query, SydraqlQuery } from './query.js';

/** A `value` of `null` is the setting's default. */
export interface SettingChange {
  readonly name: string;
  readonly value: string | null;
  readonly local: boolean;
}

export type TransactionControl =
  | { readonly action: 'begin'; readonly modes: readonly SettingChange[]; readonly tag: string }
  | { readonly action: 'commit' | 'rollback'; readonly chain: boolean }
  | { readonly action: 'savepoint' | 'release' | 'rollbackTo'; readonly name: string };

/** A `name` of `null` is ALL. */
export type SessionCommand =
  | {
      readonly action: 'declare';
      readonly name: string;
      readonly query: Query;
      readonly hold: boolean;
    }
  | {
      readonly action: 'fetch';
      readonly name: string;
      readonly count: number;
      readonly move: boolean;
    }
  | {
      readonly action: 'prepare';
      readonly name: string;
      readonly types: readonly TypeName[];
      readonly statement: Statement;
    }
  | { readonly action: 'execute'; readonly name: string; readonly args: readonly Expression[] }
  | { readonly action: 'close' | 'deallocate'; readonly name: string | null }
  | { readonly action: 'discard'; readonly what: string }
  | { readonly action: 'unlisten' };

export interface PointStatement {
  readonly kind: 'points';
  readonly change: PointChange;
  readonly place?: Embedding;
}

export type Explainable =
  | { readonly kind: 'query'; readonly query: Query }
  | { readonly kind: 'modification'; readonly modification: Modification }
  | PointStatement;

export interface Explain<S = Explainable> {
  readonly kind: 'explain';
  readonly statement: S;
  readonly analyze: boolean;
  readonly format: 'text' | 'json';
  readonly span: Span;
}

export type PlainSydraql =
  { readonly kind: 'query'; readonly query: SydraqlQuery } | PointStatement;
export type SydraqlStatement = PlainSydraql | Explain<PlainSydraql>;

export type Statement =
  | Explainable
  | Explain
  | { readonly kind: 'definition'; readonly definition: Definition }
  /** Of a procedure, whose row `query` reads as a table of the procedure's name. CALL has none. */
  | { readonly kind: 'call'; readonly call: ExpressionOf<'call'>; readonly query: Query | null }
  | { readonly kind: 'access'; readonly change: AccessChange }
  | { readonly kind: 'copy'; readonly copy: Copy }
  | { readonly kind: 'session'; readonly command: SessionCommand }
  | { readonly kind: 'transaction'; readonly control: TransactionControl }
  | {
      readonly kind: 'set';
      readonly changes: readonly SettingChange[] | 'resetAll';
      readonly tag: string;
    }
  | { readonly kind: 'show'; readonly name: string };
