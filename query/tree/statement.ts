import type { Definition } from './definition.js';
import type { Modification } from './modification.js';
import type { Query } from './query.js';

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

export type Statement =
  | { readonly kind: 'query'; readonly query: Query }
  | { readonly kind: 'modification'; readonly modification: Modification }
  | { readonly kind: 'definition'; readonly definition: Definition }
  | { readonly kind: 'transaction'; readonly control: TransactionControl }
  | {
      readonly kind: 'set';
      readonly changes: readonly SettingChange[] | 'resetAll';
      readonly tag: string;
    }
  | { readonly kind: 'show'; readonly name: string };

export type StatementOf<K extends Statement['kind']> = Extract<Statement, { kind: K }>;
