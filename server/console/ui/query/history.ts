import type { Language } from '../api/statements.js';
import { readStored, writeStored } from '../stored.js';

const MAX_ENTRIES = 100;
const MAX_TEXT_LENGTH = 20_000;

export interface Statement {
  readonly language: Language;
  readonly text: string;
}

export interface HistoryEntry extends Statement {
  /** Epoch seconds. */
  readonly time: number;
}

/** Such text is kept out of the history and the address bar. */
export function mayHoldSecret(text: string): boolean {
  return /\bpassword\b/i.test(text);
}

/** Newest first. */
export function readHistory(): HistoryEntry[] {
  try {
    const entries = JSON.parse(readStored('localStorage', 'history') ?? '[]') as HistoryEntry[];
    return entries.filter(({ text }) => typeof text === 'string');
  } catch {
    return [];
  }
}

export function remember({ language, text }: Statement): void {
  if (mayHoldSecret(text) || text.length > MAX_TEXT_LENGTH) return;
  const others = readHistory().filter((each) => each.text !== text || each.language !== language);
  const entries = [{ language, text, time: Date.now() / 1000 }, ...others].slice(0, MAX_ENTRIES);
  writeStored('localStorage', 'history', JSON.stringify(entries));
}

export function clearHistory(): void {
  writeStored('localStorage', 'history', null);
}
