import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { PageProps } from '../page.js';
import { Segments } from '../parts/controls.js';
import { PageHead } from '../parts/layout.js';
import { changeParams } from '../place.js';
import { type Action, ActionDialog } from './action-dialog.js';
import { Policies } from './policies.js';
import { Users } from './users.js';
import { Views } from './views.js';

const SECTIONS = [
  { id: 'policies', title: 'Policies', View: Policies },
  { id: 'views', title: 'Views', View: Views },
  { id: 'users', title: 'Users', View: Users },
];

export function ManagePage({ server, database, params }: PageProps): VNode {
  const { id, View } = SECTIONS.find((each) => each.id === params.section) ?? SECTIONS[0];
  const [action, setAction] = useState<Action>();
  const [revision, setRevision] = useState(0);
  const options = SECTIONS.map((each) => [each.id, each.title] as const);
  return (
    <div class="stack">
      <PageHead
        title="Manage"
        note="Each change is a SQL statement, which you see before it runs."
        actions={
          <Segments
            label="Section"
            options={options}
            value={id}
            onChange={(section) => changeParams({ section })}
          />
        }
      />
      <View server={server} database={database} revision={revision} open={setAction} />
      {action && (
        <ActionDialog
          database={database}
          action={action}
          onDone={() => setRevision(revision + 1)}
          onClose={() => setAction(undefined)}
        />
      )}
    </div>
  );
}
