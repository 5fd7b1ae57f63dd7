import type { JSX } from 'preact';

const RING = 'M8 1.75a6.25 6.25 0 1 0 0 12.5 6.25 6.25 0 0 0 0-12.5';

const PATHS = {
  done: `${RING}M5.4 8.2l1.8 1.8 3.4-3.8`,
  failed: `${RING}M5.8 5.8l4.4 4.4m0-4.4-4.4 4.4`,
  stopped: `${RING}M5.3 8h5.4`,
  paused: `${RING}M6.5 5.8v4.4m3-4.4v4.4`,
  waiting: `${RING}M8 4.8V8l2.1 1.4`,
  running: 'M8 1.75A6.25 6.25 0 1 1 1.75 8',
  skipped: 'M3 4l4 4-4 4M9 4l4 4-4 4',
  info: `${RING}M8 7.5V11M8 5.1v.1`,
  warning: 'M8 2l6.5 11.5h-13zM8 6.6v3M8 11.5v.1',
  close: 'M4 4l8 8m0-8-8 8',
  dark: 'M13.5 9.6A6 6 0 0 1 6.4 2.5a6 6 0 1 0 7.1 7.1',
  light:
    'M8 5.25a2.75 2.75 0 1 0 0 5.5 2.75 2.75 0 0 0 0-5.5M8 1.2v1.3M8 13.5v1.3M1.2 8h1.3M13.5 8h1.3M3.2 3.2l.9.9M11.9 11.9l.9.9M3.2 12.8l.9-.9M11.9 4.1l.9-.9',
};

export type IconName = keyof typeof PATHS;

/** Decoration: the words beside it, or its button's label, say the same. */
export function Icon({ name }: { name: IconName }): JSX.Element {
  return (
    <svg class={`icon icon-${name}`} viewBox="0 0 16 16" aria-hidden="true">
      <path d={PATHS[name]} />
    </svg>
  );
}
