import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { run } from '../api/statements.js';
import { type Options, Select } from '../parts/controls.js';
import { Dialog } from '../parts/dialog.js';
import { Failure } from '../parts/states.js';

export type Values = Readonly<Record<string, string>>;

export interface Field {
  readonly key: string;
  readonly label: string;
  readonly options?: Options<string>;
  readonly kind?: 'password' | 'code';
  readonly initial?: string;
  readonly hint?: string;
  readonly optional?: boolean;
  readonly pattern?: string;
}

/** A change, as a form and the SQL that it makes. */
export interface Action {
  readonly title: string;
  readonly verb: string;
  readonly warning?: string;
  readonly destroys?: boolean;
  readonly fields?: readonly Field[];
  sql(values: Values): string;
}

export function ActionDialog({
  database,
  action,
  onDone,
  onClose,
}: {
  database: string;
  action: Action;
  onDone: () => void;
  onClose: () => void;
}): VNode {
  const { title, verb, warning, destroys, fields = [] } = action;
  const [values, setValues] = useState<Values>(() =>
    Object.fromEntries(
      fields.map(({ key, initial, options }) => [key, initial ?? options?.at(0)?.[0] ?? '']),
    ),
  );
  const [error, setError] = useState<Error>();
  const [busy, setBusy] = useState(false);
  const masks = fields
    .filter(({ key, kind }) => kind === 'password' && values[key])
    .map(({ key }) => [key, '••••••'] as const);

  const submit = (event: Event, close: () => void): void => {
    event.preventDefault();
    setBusy(true);
    run(database, action.sql(values), { mayWrite: true })
      .then(() => {
        close();
        onDone();
      }, setError)
      .finally(() => setBusy(false));
  };
  return (
    <Dialog title={title} onClose={onClose}>
      {(close) => (
        <form onSubmit={(event) => submit(event, close)}>
          {fields.map((field) => (
            <Input
              key={field.key}
              field={field}
              value={values[field.key]}
              onChange={(value) => setValues((old) => ({ ...old, [field.key]: value }))}
            />
          ))}
          {warning && <p class="notice">{warning}</p>}
          <pre aria-label="Statement">
            {action.sql({ ...values, ...Object.fromEntries(masks) })}
          </pre>
          {error && <Failure error={error} />}
          <div class="row end">
            <button type="button" onClick={close}>
              Cancel
            </button>
            <button class={destroys ? 'danger' : 'primary'} disabled={busy}>
              {verb}
            </button>
          </div>
        </form>
      )}
    </Dialog>
  );
}

function Input({
  field,
  value,
  onChange,
}: {
  field: Field;
  value: string;
  onChange: (value: string) => void;
}): VNode {
  const { label, options, kind, hint, optional, pattern } = field;
  if (options) return <Select label={label} options={options} value={value} onChange={onChange} />;
  const common = {
    'aria-label': label,
    value,
    required: !optional,
    spellcheck: false,
    onInput: ({ currentTarget }: { currentTarget: { value: string } }) =>
      onChange(currentTarget.value),
  };
  return (
    <label class="field">
      {label}
      {kind === 'code' ? (
        <textarea {...common} rows={4} />
      ) : kind === 'password' ? (
        <input {...common} type="password" autocomplete="new-password" />
      ) : (
        <input {...common} pattern={pattern} title={hint} autocomplete="off" />
      )}
      {hint && <small>{hint}</small>}
    </label>
  );
}
