/** Draws the timeline. The cost is a step for each attempt, and a few rectangles for each pixel of a lane. */
import type { Span } from '../spans.js';
import { AXIS_HEIGHT, type Lane, type Lanes, ticksOf } from './lanes.js';
import { hasFailed, PHASES, type Phases, type Run } from './phases.js';

const INKS = [...PHASES, 'running', 'failed', 'abandoned', 'text', 'muted', 'line', 'card'] as const;
type Ink = (typeof INKS)[number];

const WORK = ['fetching', 'computing', 'writing'] as const;
/** Work that is narrower than this, in pixels, is too thin to split from left to right. */
const THIN = 3;
const TICK_SPACING = 90;

export interface Scene {
  lanes: Lanes;
  /** The stage's start, which the axis counts from. */
  origin: number;
  view: Span;
  width: number;
}

interface Brush {
  xOf: (time: number) => number;
  width: number;
  fill: (ink: Ink, x: number, y: number, width: number, height: number) => void;
}

/** The browser resolves a variable's `light-dark()` only once it is some property's value. */
function inksOf(canvas: HTMLCanvasElement): Record<Ink, string> {
  const resolved = INKS.map((ink) => {
    canvas.style.color = `var(--${ink})`;
    return [ink, getComputedStyle(canvas).color];
  });
  return Object.fromEntries(resolved) as Record<Ink, string>;
}

function wholeInk(run: Run): Ink | undefined {
  if (hasFailed(run)) return 'failed';
  if (run.attempt.status === 'running') return 'running';
  return run.attempt.status === 'succeeded' && run.phases ? undefined : 'abandoned';
}

function paintLane({ xOf, width, fill }: Brush, { top, runs }: Lane, height: number): void {
  const visible = runs.filter(({ from, to }) => xOf(to) >= 0 && xOf(from) <= width);
  const workOf = ({ from, to }: Run, { waiting }: Phases): [number, number] => [
    xOf(Math.min(from + waiting, to)),
    xOf(to),
  ];
  const finished = visible.filter((run) => !wholeInk(run));

  // Waiting goes underneath, because an attempt that is queued on a slot waits while another works there.
  const waits: [number, number][] = [];
  for (const run of finished) {
    const [left, right] = [xOf(run.from), workOf(run, run.phases!)[0]];
    const last = waits.at(-1);
    if (last && left <= last[1] + 0.5) last[1] = Math.max(last[1], right);
    else waits.push([left, right]);
  }
  for (const [left, right] of waits) fill('waiting', left, top, right - left, height);

  // Thin attempts share a column of pixels, which is filled from the bottom by how much of its time each phase took.
  const columns = new Map<number, number[]>();
  for (const run of finished) {
    const phases = run.phases!;
    const [left, right] = workOf(run, phases);
    const scale = (right - left) / (phases.fetching + phases.computing + phases.writing || 1);
    if (right - left >= THIN) {
      let x = left;
      for (const phase of WORK) {
        fill(phase, x, top, phases[phase] * scale, height);
        x += phases[phase] * scale;
      }
      if (right - left >= 2 * THIN) fill('card', Math.round(right) - 1, top, 1, height);
      continue;
    }
    for (let x = Math.floor(left); x < right; x++) {
      const overlap = (Math.min(right, x + 1) - Math.max(left, x)) / (right - left || 1);
      const shares = columns.get(x) ?? columns.set(x, [0, 0, 0]).get(x)!;
      WORK.forEach((phase, index) => (shares[index] += phases[phase] * scale * overlap));
    }
  }
  for (const [x, shares] of columns) {
    const total = shares[0] + shares[1] + shares[2];
    if (total === 0) continue;
    const scale = Math.max(1, Math.min(1, total) * height) / total;
    let y = top + height;
    WORK.forEach((phase, index) => fill(phase, x, (y -= shares[index] * scale), 1, shares[index] * scale));
  }

  for (const run of visible) {
    const ink = wholeInk(run);
    if (ink) fill(ink, xOf(run.from), top, Math.max(2, xOf(run.to) - xOf(run.from) - 1), height);
  }
}

export function barHeight(laneHeight: number): number {
  return laneHeight - (laneHeight > 12 ? 4 : 1);
}

export function paint(canvas: HTMLCanvasElement, { lanes, origin, view, width }: Scene): void {
  const inks = inksOf(canvas);
  canvas.width = Math.round(width * devicePixelRatio);
  canvas.height = Math.round(lanes.height * devicePixelRatio);
  const context = canvas.getContext('2d')!;
  context.scale(devicePixelRatio, devicePixelRatio);
  context.font = `12px ${getComputedStyle(canvas).fontFamily}`;

  const xOf = (time: number): number => ((time - view.from) / (view.to - view.from)) * width;
  const fill: Brush['fill'] = (ink, ...rectangle) => {
    context.fillStyle = inks[ink];
    context.fillRect(...rectangle);
  };

  for (const { at, label } of ticksOf({ from: view.from - origin, to: view.to - origin }, width / TICK_SPACING)) {
    const x = Math.round(xOf(origin + at));
    fill('line', x, 2, 1, lanes.height);
    context.fillStyle = inks.muted;
    if (x + 5 + context.measureText(label).width <= width) context.fillText(label, x + 5, AXIS_HEIGHT - 11);
  }
  for (const { executor, top } of lanes.labels) {
    fill('card', 0, top + 2, context.measureText(executor).width + 4, 20);
    context.fillStyle = inks.text;
    context.fillText(executor, 0, top + 16);
  }
  for (const lane of lanes.lanes) paintLane({ xOf, width, fill }, lane, barHeight(lanes.laneHeight));
}
