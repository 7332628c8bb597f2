import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { Icon, type IconName } from './icons.js';

export type Options<T extends string> = readonly (readonly [value: T, label: string])[];

interface ChoiceProps<T extends string> {
  readonly label: string;
  readonly options: Options<T>;
  readonly value: T | undefined;
  readonly onChange: (value: T) => void;
}

export function optionsOf<T extends string>(values: readonly T[]): Options<T> {
  return values.map((value) => [value, value]);
}

export function Segments<T extends string>({
  label,
  options,
  value,
  onChange,
}: ChoiceProps<T>): VNode {
  return (
    <div class="segments" role="group" aria-label={label}>
      {options.map(([each, text]) => (
        <button
          key={each}
          type="button"
          aria-pressed={each === value}
          onClick={() => onChange(each)}
        >
          {text}
        </button>
      ))}
    </div>
  );
}

export function Select<T extends string>({
  label,
  options,
  value,
  onChange,
}: ChoiceProps<T>): VNode {
  return (
    <label class="field">
      <span>{label}</span>
      <select
        aria-label={label}
        value={value}
        onChange={({ currentTarget }) => onChange(currentTarget.value as T)}
      >
        {options.map(([each, text]) => (
          <option key={each} value={each}>
            {text}
          </option>
        ))}
      </select>
    </label>
  );
}

export function Search({
  label,
  value,
  onChange,
}: {
  label: string;
  value: string;
  onChange: (value: string) => void;
}): VNode {
  return (
    <input
      type="search"
      aria-label={label}
      placeholder={label}
      value={value}
      onInput={({ currentTarget }) => onChange(currentTarget.value)}
    />
  );
}

export function CopyButton({
  label = 'Copy',
  icon = 'copy',
  text,
}: {
  label?: string;
  icon?: IconName;
  text: () => string;
}): VNode {
  const [copied, setCopied] = useState(false);
  useEffect(() => {
    const timer = setTimeout(() => setCopied(false), 1500);
    return () => clearTimeout(timer);
  }, [copied]);
  const copy = async (): Promise<void> => {
    try {
      await navigator.clipboard.writeText(text());
      setCopied(true);
    } catch {
      // A page that came by plain HTTP from another machine has no clipboard.
      prompt('Copy this:', text());
    }
  };
  return (
    <button type="button" onClick={() => void copy()}>
      <Icon name={copied ? 'done' : icon} />
      {copied ? 'Copied' : label}
    </button>
  );
}

export function CodeBlock({ code }: { code: string }): VNode {
  return (
    <div class="code-block">
      <pre tabIndex={0}>{code}</pre>
      <CopyButton text={() => code} />
    </div>
  );
}
