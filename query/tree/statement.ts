import type { Query } from './query.js';

export type Statement =
  | { readonly kind: 'query'; readonly query: Query }
  /** A `value` of `null` is the default, and with a `name` of `null`, that of every setting. */
  | {
      readonly kind: 'set';
      readonly name: string | null;
      readonly value: string | null;
      readonly local: boolean;
      readonly tag: 'SET' | 'RESET';
    }
  | { readonly kind: 'show'; readonly name: string }
  | { readonly kind: 'begin'; readonly tag: 'BEGIN' | 'START TRANSACTION' }
  | { readonly kind: 'commit' }
  | { readonly kind: 'rollback' };

export type StatementOf<K extends Statement['kind']> = Extract<Statement, { kind: K }>;
