/** The timeline's geometry: a lane for each slot, grouped by executor, against a window of time. */
import { groupsOf } from '../groups.js';
import { clamp, greatest, sumOf } from '../numbers.js';
import type { Span } from '../spans.js';
import { byExecutor, type Run } from './phases.js';

export const AXIS_HEIGHT = 24;
const LABEL_HEIGHT = 24;
const GROUP_GAP = 6;
/** Lanes get thinner to keep to this height between them, but no thinner than can be seen. */
const LANES_HEIGHT = 360;
const SHORTEST_WINDOW_MS = 5;

export interface Lane {
  top: number;
  /** In the order that they started. */
  runs: Run[];
}

export interface Lanes {
  labels: { executor: string; top: number }[];
  lanes: Lane[];
  laneHeight: number;
  height: number;
}

export function lanesOf(runs: readonly Run[]): Lanes {
  const groups = byExecutor(runs.toSorted((a, b) => a.from - b.from)).map(([executor, own]) => ({
    executor,
    slots: groupsOf(own, ({ attempt }) => attempt.slot).sort(([a], [b]) => a - b),
  }));
  const laneHeight = clamp(Math.floor(LANES_HEIGHT / sumOf(groups, ({ slots }) => slots.length)), 5, 30);
  const laid: Lanes = { labels: [], lanes: [], laneHeight, height: AXIS_HEIGHT };
  for (const { executor, slots } of groups) {
    laid.labels.push({ executor, top: laid.height });
    laid.height += LABEL_HEIGHT;
    for (const [, own] of slots) {
      laid.lanes.push({ top: laid.height, runs: own });
      laid.height += laneHeight;
    }
    laid.height += GROUP_GAP;
  }
  return laid;
}

/** Of several that were queued on the slot at `time`, the one on the thread is the first to end. */
export function runNear({ runs }: Lane, time: number, withinMs = Infinity): Run | undefined {
  const distance = ({ from, to }: Run): number => Math.max(0, from - time, time - to);
  const during = runs.filter((run) => distance(run) === 0);
  const found = during.length > 0 ? greatest(during, ({ to }) => -to) : greatest(runs, (run) => -distance(run));
  return found && distance(found) <= withinMs ? found : undefined;
}

/** Where a key takes the cursor from the attempt `id`. `undefined` for a key that does not move it. */
export function step({ lanes }: Lanes, id: string | undefined, key: string): Run | undefined {
  const isIt = ({ attempt }: Run): boolean => attempt.id === id;
  const row = lanes.findIndex(({ runs }) => runs.some(isIt));
  if (row < 0) return /^(Arrow|Home$|End$)/.test(key) ? lanes[0]?.runs[0] : undefined;
  const { runs } = lanes[row];
  const index = runs.findIndex(isIt);
  const along = { ArrowLeft: index - 1, ArrowRight: index + 1, Home: 0, End: runs.length - 1 }[key];
  if (along !== undefined) return runs[clamp(along, 0, runs.length - 1)];
  const across = { ArrowUp: row - 1, ArrowDown: row + 1 }[key];
  if (across === undefined) return undefined;
  return lanes[across] ? runNear(lanes[across], (runs[index].from + runs[index].to) / 2) : runs[index];
}

/** A window of about `length` around `centre`, inside `whole`. `undefined` if that is all of it. */
export function windowAround(centre: number, length: number, whole: Span): Span | undefined {
  const wanted = Math.max(length, SHORTEST_WINDOW_MS);
  if (wanted >= whole.to - whole.from) return undefined;
  const from = clamp(centre - wanted / 2, whole.from, whole.to - wanted);
  return { from, to: from + wanted };
}

const STEPS_MS = [
  ...[1, 10, 100, 1000].flatMap((unit) => [unit, 2 * unit, 5 * unit]),
  ...[10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600].map((seconds) => seconds * 1000),
];

/** At most about `most` round times between `from` and `to`, with labels that tell them apart. */
export function ticksOf({ from, to }: Span, most: number): { at: number; label: string }[] {
  const least = (to - from) / Math.max(1, most);
  const every = STEPS_MS.find((ms) => ms >= least) ?? Math.ceil(least / 3_600_000) * 3_600_000;
  const [unit, name] =
    every >= 3_600_000 ? [3_600_000, 'h'] : every >= 60_000 ? [60_000, 'min'] : to >= 1000 ? [1000, 's'] : [1, 'ms'];
  const ticks = [];
  for (let at = Math.ceil(from / every) * every; at <= to; at += every)
    ticks.push({ at, label: `${at / unit} ${name}` });
  return ticks;
}
