/**
 * How far event time has come for one operator. It is the latest time seen, less the delay, but a lane that has more to read
 * or has lately given rows holds it back to that lane's own latest. A join goes by the slower of its sides.
 */

/** A row whose lane is not known, because it has been through a shuffle or the like. */
export const ANY_LANE = '*';

/** What is stored of it. */
export interface Marks {
  watermark?: number;
  /** By side and lane: the latest time of its rows, and that of the last batch that had any. */
  lanes?: Record<string, [latest: number, heardAt: number]>;
  /** The time of the operator's first batch. */
  since?: number;
  /** Whether something would be due, but for a lane that only may have more rows to come. */
  isHeld?: boolean;
}

export interface Timing {
  delayMs: number;
  idleMs?: number;
  /** The watermark at which nothing is left open, if no row is later than `latest`. */
  closesAll(latest: number): number;
}

export interface Side {
  lanes: string[];
  /** What earlier operators on event time may still give rows from. */
  limit: number;
}

export interface Moment {
  time: number;
  behind: ReadonlySet<string>;
  /** How long a lane holds the watermark after its last row, unless `idleMs` says. */
  quietMs: number;
  /** Whether `time` is the real clock's. */
  isLive: boolean;
}

export type Sighting = [side: number, lane: string, latest: number];

export interface Move {
  watermark: number;
  /** Where it would come to, if no more rows came. */
  final: number;
  /** What to store, given when the operator's state is next due. */
  marks(nextDue: number): Marks & { wakeAt?: number };
}

const least = (values: number[]): number => values.reduce((a, b) => Math.min(a, b), Infinity);
const greatest = (values: number[]): number => values.reduce((a, b) => Math.max(a, b), -Infinity);

export function moveWatermark(timing: Timing, before: Marks, sides: Side[], seen: Sighting[], moment: Moment): Move {
  const { delayMs, idleMs } = timing;
  const { time, behind, isLive } = moment;
  const [heard, since, quietMs] = [{ ...before.lanes }, before.since ?? time, idleMs ?? moment.quietMs];
  for (const [side, given, latest] of seen) {
    const { lanes } = sides[side];
    const key = `${side}:${given === ANY_LANE && lanes.length === 1 ? lanes[0] : given}`;
    heard[key] = [Math.max(heard[key]?.[0] ?? -Infinity, latest), time];
  }
  const states = sides.map(({ lanes, limit }, side) => {
    const prefix = `${side}:`;
    const known = Object.keys(heard).flatMap((key) => (key.startsWith(prefix) ? key.slice(prefix.length) : []));
    const all = [...new Set([...lanes, ...known])];
    // With `idleMs`, a lane that has given nothing yet is waited for too.
    const unheard = [-Infinity, idleMs === undefined ? -Infinity : since];
    const each = (all.length > 0 ? all : [ANY_LANE]).map((lane) => {
      const [latest, heardAt] = heard[prefix + lane] ?? unheard;
      return { latest, isBehind: behind.has(lane), quietAt: heardAt + quietMs };
    });
    return { lanes: each, limit, latest: greatest(each.map(({ latest }) => latest)) };
  });

  const at = (now: number): number => {
    const marks = states.flatMap(({ lanes, limit, latest }) => {
      const holders = lanes.filter(({ isBehind, quietAt }) => isBehind || now < quietAt);
      if (holders.length === 0 && idleMs !== undefined) return [];
      return Math.min(least(holders.map((lane) => lane.latest)) - delayMs, latest - delayMs, limit);
    });
    if (marks.length > 0) return least(marks);
    // All is idle. A window that has not ended by the clock stays open, since rows may yet come for it.
    const latest = greatest(states.map((state) => state.latest));
    return Math.max(latest - delayMs, Math.min(timing.closesAll(latest), isLive ? now - delayMs : Infinity));
  };

  const watermark = Math.max(before.watermark ?? -Infinity, at(time));
  return {
    watermark,
    final: at(Infinity),
    marks(nextDue) {
      const changes = states.flatMap(({ lanes }) => lanes.map(({ quietAt }) => quietAt));
      const times = [...new Set([...changes, nextDue + delayMs])].filter((it) => it > time && it < Infinity);
      const wakeAt = nextDue <= at(Infinity) ? times.sort((a, b) => a - b).find((it) => at(it) >= nextDue) : undefined;
      const isHeld = (wakeAt !== undefined && idleMs === undefined) || undefined;
      return { watermark: watermark > -Infinity ? watermark : undefined, lanes: heard, since, wakeAt, isHeld };
    },
  };
}
