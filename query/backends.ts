import { SqlState, SydraError } from '../catalog/errors.js';
import { Rights } from '../catalog/role.js';
import type { Activity } from '../catalog/system/source.js';
import type { Session } from './session/session.js';

export type Protocol = 'postgres' | 'http' | 'mcp' | 'embedded';

/** Of a statement in `pg_stat_activity`, as in PostgreSQL. */
const MAX_SHOWN_LENGTH = 1024;
/** PostgreSQL clients have the numbers up to this one, and requests those above. */
const LAST_CONNECTION_PID = 2 ** 30;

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
  /** Hears of each statement that starts. */
  running?(statement: string): void;
  cancel(): void;
  terminate(): void;
}

/** The sessions of one server. */
export class Backends {
  readonly sessions = new Set<Session>();

  private requestCount = 0;

  nextRequestPid(): number {
    return LAST_CONNECTION_PID + 1 + (this.requestCount++ % (LAST_CONNECTION_PID - 1));
  }

  /** A user sees the statements only of the roles that they are a member of. */
  activity(rights: Rights): Activity[] {
    return [...this.sessions].flatMap(
      ({ options: { client, backendPid: pid, database, user }, roleId, settings, block }) => {
        if (client === undefined) return [];
        const own = client.activity();
        const query = rights.owns({ ownerId: roleId })
          ? shownText(own.query)
          : '<insufficient privilege>';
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
    sender.checkMayChange(`pg_${action}_backend()`);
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

/** A password must not be shown to whoever watches. */
function shownText(sql: string): string {
  const secretAt = /\b(create|alter)\s+(user|role|group)\b/i.test(sql)
    ? sql.search(/\bpassword\b/i)
    : -1;
  return sql.slice(0, secretAt < 0 ? MAX_SHOWN_LENGTH : Math.min(secretAt, MAX_SHOWN_LENGTH));
}
