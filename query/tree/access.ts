import type { Privilege } from '../../catalog/role.js';
import type { RelationName } from './query.js';

/** `null` is the user who runs the statement. */
export type RoleName = string | null;

export interface RoleOptions {
  readonly superuser?: boolean;
  readonly login?: boolean;
  readonly createDatabase?: boolean;
  /** `null` removes it. */
  readonly password?: string | null;
  readonly inRoles?: readonly RoleName[];
}

export type GrantTarget =
  | { readonly kind: 'relations'; readonly names: readonly RelationName[] }
  /** `null` is the current database. Without `present`, only tables that are yet to be made. */
  | {
      readonly kind: 'databases';
      readonly names: readonly string[] | null;
      readonly present: boolean;
    };

/** A statement that changes who may do what. */
export type AccessChange =
  | { readonly kind: 'createRole'; readonly name: string; readonly options: RoleOptions }
  | { readonly kind: 'alterRole'; readonly name: RoleName; readonly options: RoleOptions }
  | { readonly kind: 'dropRole'; readonly names: readonly RoleName[]; readonly ifExists: boolean }
  | {
      readonly kind: 'membership';
      readonly granted: boolean;
      readonly groups: readonly RoleName[];
      readonly members: readonly RoleName[];
    }
  | {
      readonly kind: 'privileges';
      readonly granted: boolean;
      readonly privileges: readonly Privilege[];
      readonly target: GrantTarget;
      readonly roles: readonly RoleName[];
    };
