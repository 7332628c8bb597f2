import { SqlState, SydraError } from '../catalog/errors.js';
import { Rights } from '../catalog/role.js';
import type { Activity } from '../catalog/system/source.js';
import type { Session } from './session/session.js';

/** How a session's connection shows itself, and can be stopped. */
export interface Client {
  activity(): Pick<
    Activity,
    | 'address'
    | 'port'
    | 'usesTls'
    | 'connectedUs'
    | 'query'
    | 'queryStartUs'
    | 'stateChangeUs'
    | 'active'
  >;
  cancel(): void;
  terminate(): void;
}

/** The sessions of one server. */
export class Backends {
  readonly sessions = new Set<Session>();

  /** A user sees the statements only of the roles that they are a member of. */
  activity(viewer: Session): Activity[] {
    const rights = new Rights(viewer.engine.store.definitions, viewer.roleId);
    return [...this.sessions].flatMap(
      ({ options: { client, backendPid: pid, database, user }, roleId, settings, block }) => {
        if (client === undefined) return [];
        const own = client.activity();
        const query = rights.owns({ ownerId: roleId }) ? own.query : '<insufficient privilege>';
        const applicationName = settings.get('application_name') ?? '';
        return [
          {
            ...own,
            pid,
            database,
            user,
            roleId,
            applicationName,
            query,
            status: block.status,
            transactionStartUs: block.openSinceUs,
          },
        ];
      },
    );
  }

  /** Returns whether there is such a connection. */
  signal(sender: Session, pid: number, action: 'cancel' | 'terminate'): boolean {
    const target = [...this.sessions].find(
      ({ options }) => options.client !== undefined && options.backendPid === pid,
    );
    if (target === undefined) {
      sender.notify('WARNING', SqlState.warning, `PID ${pid} is not a PostgreSQL backend process`);
      return false;
    }
    const { definitions } = sender.engine.store;
    const [rights, targetRights] = [sender, target].map(
      ({ roleId }) => new Rights(definitions, roleId),
    );
    if (!rights.superuser && (targetRights.superuser || !rights.isMemberOf(target.roleId))) {
      throw new SydraError(
        SqlState.insufficientPrivilege,
        `permission denied to ${action} the connection of another role`,
      );
    }
    target.options.client?.[action]();
    return true;
  }
}
