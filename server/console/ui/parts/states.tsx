import type { ComponentChildren, VNode } from 'preact';
import { ApiError } from '../api/client.js';
import type { Load } from '../use-load.js';
import { Icon, type IconName } from './icons.js';

export function Loading({ label = 'Loading…' }: { label?: string }): VNode {
  return (
    <div class="state loading" role="status">
      <span class="spinner" />
      {label}
    </div>
  );
}

export function Empty({
  icon,
  title,
  children,
}: {
  icon: IconName;
  title: string;
  children?: ComponentChildren;
}): VNode {
  return (
    <div class="state">
      <Icon name={icon} />
      <strong>{title}</strong>
      {children && <p>{children}</p>}
    </div>
  );
}

export function Failure({ error, retry }: { error: Error; retry?: () => void }): VNode {
  const { sqlstate, detail, hint } =
    error instanceof ApiError ? error.body : ({} as ApiError['body']);
  return (
    <div class="failure" role="alert">
      <Icon name="warning" />
      <div>
        <strong>{error.message}</strong>
        {[detail, hint, sqlstate && `SQLSTATE ${sqlstate}`].map(
          (line) => line && <p key={line}>{line}</p>,
        )}
      </div>
      {retry && (
        <button type="button" onClick={retry}>
          Try again
        </button>
      )}
    </div>
  );
}

/** What has been loaded, under any error that came since. */
export function Loaded<T>({
  load,
  children,
}: {
  load: Load<T>;
  children: (value: T) => ComponentChildren;
}): VNode {
  const { value, error, reload } = load;
  return (
    <>
      {error && <Failure error={error} retry={reload} />}
      {value !== undefined ? children(value) : !error && <Loading />}
    </>
  );
}
