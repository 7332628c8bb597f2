import type { VNode } from 'preact';
import type { ServerState } from '../api/resources.js';
import { Icon } from '../parts/icons.js';
import type { Action } from './action-dialog.js';

export interface SectionProps {
  readonly server: ServerState;
  readonly database: string;
  /** Goes up with each change that is made. */
  readonly revision: number;
  readonly open: (action: Action) => void;
}

export function AddButton({
  label,
  disabled,
  onClick,
}: {
  label: string;
  disabled?: boolean;
  onClick: () => void;
}): VNode {
  return (
    <button disabled={disabled} onClick={onClick}>
      <Icon name="plus" />
      {label}
    </button>
  );
}

export function RowButton({
  label,
  action,
  open,
}: {
  label: string;
  action: Action;
  open: SectionProps['open'];
}): VNode {
  return (
    <button
      class={action.destroys ? 'quiet warns' : 'quiet'}
      aria-label={action.title}
      onClick={() => open(action)}
    >
      {label}
    </button>
  );
}
