import type { VNode } from 'preact';
import { select } from '../api/statements.js';
import { Badge, Card } from '../parts/layout.js';
import { ListTable } from '../parts/list-table.js';
import { Empty, Loaded } from '../parts/states.js';
import { useLoad } from '../use-load.js';
import { readTableNames } from './policies.js';
import { AddButton, RowButton, type SectionProps } from './section.js';
import {
  createUser,
  dropUser,
  FIRST_SUPERUSER,
  grant,
  leaveRole,
  revoke,
  setPassword,
} from './user-actions.js';

type Role = Record<'rolname' | 'rolsuper' | 'rolcreatedb' | 'rolcanlogin', string>;

interface Right {
  readonly grantee: string;
  /** A table, or `null` for all of them; with no `privileges`, a role that the grantee is in. */
  readonly target: string | null;
  readonly privileges: string | null;
}

const ROLES = `SELECT rolname, rolsuper, rolcreatedb, rolcanlogin FROM pg_roles
  WHERE rolname NOT LIKE 'pg\\_%' ORDER BY 1`;
const RIGHTS = `SELECT grantee, relation AS target, privileges FROM sydra_grants
  UNION ALL SELECT pg_get_userbyid(member), pg_get_userbyid(roleid), NULL FROM pg_auth_members
  ORDER BY 1, 2`;

export function Users({ server, database, revision, open }: SectionProps): VNode {
  const { superuser, has_credentials: hasCredentials } = server;
  const roles = useLoad((signal) => select<Role>(database, ROLES, signal), [revision]);
  const rights = useLoad((signal) => select<Right>(database, RIGHTS, signal), [revision]);
  const tables = useLoad((signal) => readTableNames(database, signal), []).value ?? [];
  const grantees = (roles.value ?? []).flatMap(({ rolname, rolsuper }) =>
    rolsuper === 't' ? [] : [rolname],
  );

  const roleActions = ({ rolname }: Role): VNode => (
    <>
      {(superuser || rolname === server.user) && (
        <RowButton label="Set password" action={setPassword(rolname, hasCredentials)} open={open} />
      )}
      {superuser && rolname !== FIRST_SUPERUSER && (
        <RowButton label="Drop" action={dropUser(rolname)} open={open} />
      )}
    </>
  );
  const removal = ({ grantee, target, privileges }: Right): VNode => (
    <RowButton
      label="Revoke"
      open={open}
      action={
        privileges === null
          ? leaveRole(grantee, target ?? '')
          : revoke(database, grantee, target ?? '')
      }
    />
  );
  return (
    <>
      <Card
        title="Users and roles"
        note={
          hasCredentials
            ? undefined
            : 'No password is set, so only clients on this machine are trusted.'
        }
        actions={
          <AddButton
            label="New user"
            disabled={!superuser}
            onClick={() => open(createUser(hasCredentials))}
          />
        }
      >
        <Loaded load={roles}>
          {(rows) => (
            <ListTable
              label="Users"
              rows={rows}
              columns={[
                { title: 'Name', cell: ({ rolname }) => <b>{rolname}</b> },
                {
                  title: 'Attributes',
                  cell: (role) => (
                    <div class="badges">
                      {attributesOf(role).map((each) => (
                        <Badge key={each}>{each}</Badge>
                      ))}
                    </div>
                  ),
                },
                { title: 'Actions', kind: 'actions', cell: roleActions },
              ]}
            />
          )}
        </Loaded>
      </Card>
      <Card
        title="Rights"
        note={`In the database ${database}. Superusers and owners need none.`}
        actions={
          <AddButton
            label="Grant"
            disabled={grantees.length === 0}
            onClick={() => open(grant(database, grantees, tables))}
          />
        }
      >
        <Loaded load={rights}>
          {(rows) =>
            rows.length === 0 ? (
              <Empty icon="manage" title="No rights are granted" />
            ) : (
              <ListTable
                label="Rights"
                rows={rows}
                columns={[
                  { title: 'User', cell: ({ grantee }) => <b>{grantee}</b> },
                  {
                    title: 'Has',
                    cell: ({ privileges }) =>
                      privileges === null ? 'Membership' : privileges || 'Nothing',
                  },
                  {
                    title: 'On',
                    cell: ({ target }) =>
                      target ?? <span class="muted">all tables, present and future</span>,
                  },
                  { title: 'Actions', kind: 'actions', cell: removal },
                ]}
              />
            )
          }
        </Loaded>
      </Card>
    </>
  );
}

function attributesOf({ rolsuper, rolcreatedb, rolcanlogin }: Role): string[] {
  return [
    rolcanlogin === 't' ? 'can log in' : 'group',
    ...(rolsuper === 't' ? ['superuser'] : rolcreatedb === 't' ? ['creates databases'] : []),
  ];
}
