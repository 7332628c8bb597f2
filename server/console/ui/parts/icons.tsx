import type { VNode } from 'preact';
import logoPath from '../logo.svg';

/** Strokes on a grid of 16. */
const PATHS = {
  explore: 'M2 2v12h12M5 10l2.5-3.5L10 9l3.5-5',
  query: 'M3 4l4 4-4 4M8.5 12.5H13',
  manage: 'M2 4.5h6m3 0h3M2 11.5h3m3 0h6M11 2.5v4M5 9.5v4',
  server: 'M2.5 2.5h11V7h-11zM2.5 9h11v4.5h-11zM5 4.75h.1M5 11.25h.1',
  profiler: 'M8 14.5a5.5 5.5 0 100-11 5.5 5.5 0 000 11zM8 9l2-2.5M6.5 1.25h3',
  api: 'M5 4.5L1.5 8 5 11.5M11 4.5L14.5 8 11 11.5M9 3L7 13',
  database: 'M3 4c0-2.7 10-2.7 10 0S3 6.7 3 4v8c0 2.7 10 2.7 10 0V4M3 8c0 2.7 10 2.7 10 0',
  table: 'M2.5 3h11v10h-11zM2.5 6.5h11M6.5 6.5V13',
  light:
    'M8 10.5a2.5 2.5 0 100-5 2.5 2.5 0 000 5zM8 1.5v1M8 13.5v1M1.5 8h1M13.5 8h1M3.4 3.4l.7.7M11.9 11.9l.7.7M3.4 12.6l.7-.7M11.9 4.1l.7-.7',
  dark: 'M13.5 9.5A5.75 5.75 0 116.5 2.5a5 5 0 007 7z',
  leave: 'M6.5 2.5H3v11h3.5M10.5 5l3 3-3 3M13.5 8h-7',
  play: 'M4.5 3v10l8-5z',
  stop: 'M4 4h8v8H4z',
  copy: 'M5.5 5.5h8v8h-8zM2.5 10.5v-8h8',
  done: 'M3 8.5l3.5 3.5L13 4.5',
  link: 'M6 10l4-4M7 4l1-1a3.5 3.5 0 015 5l-1 1M9 12l-1 1a3.5 3.5 0 01-5-5l1-1',
  download: 'M8 2.5v8M4.5 7L8 10.5 11.5 7M3 13.5h10',
  history: 'M8 14A6 6 0 108 2a6 6 0 000 12zM8 5v3l2 1.5',
  refresh: 'M13 8a5 5 0 11-1.5-3.6L13 6M13 2.5V6H9.5',
  plus: 'M8 3v10M3 8h10',
  warning: 'M8 14A6 6 0 108 2a6 6 0 000 12zM8 5v3.5M8 11h.01',
} as const;

export type IconName = keyof typeof PATHS;

export function Icon({ name }: { name: IconName }): VNode {
  return (
    <svg class="icon" viewBox="0 0 16 16" aria-hidden="true">
      <path d={PATHS[name]} />
    </svg>
  );
}

export function Logo(): VNode {
  return <img class="logo" src={new URL(logoPath, import.meta.url).href} alt="" />;
}
