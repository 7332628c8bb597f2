import { Signal } from './signal.js';
import { readStored, writeStored } from './stored.js';

type Theme = 'light' | 'dark';

const prefersDark = matchMedia('(prefers-color-scheme: dark)');
prefersDark.addEventListener('change', applyTheme);

export const theme = new Signal<Theme>('light');

/** The system's, until the user picks one. */
export function applyTheme(): void {
  const picked = readStored('localStorage', 'theme');
  show((picked === null ? prefersDark.matches : picked === 'dark') ? 'dark' : 'light');
}

export function toggleTheme(): void {
  show(theme.value === 'dark' ? 'light' : 'dark');
  writeStored('localStorage', 'theme', theme.value);
}

function show(next: Theme): void {
  document.documentElement.dataset.theme = next;
  theme.set(next);
}

/** For a canvas, which can't use a style sheet's variables. */
export function themeColor(name: string): string {
  return getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
}
