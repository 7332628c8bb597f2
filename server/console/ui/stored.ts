// A browser may forbid storage, or have it full. The console then only forgets more.

type Area = 'localStorage' | 'sessionStorage';

export function readStored(area: Area, key: string): string | null {
  try {
    return window[area].getItem(`sydradb.${key}`);
  } catch {
    return null;
  }
}

/** `null` removes. */
export function writeStored(area: Area, key: string, value: string | null): void {
  try {
    if (value === null) window[area].removeItem(`sydradb.${key}`);
    else window[area].setItem(`sydradb.${key}`, value);
  } catch {
    return;
  }
}
