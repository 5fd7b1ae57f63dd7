/** Each stateful operator beside the same computation on plain arrays, which knows nothing of batches. */
import { xoroshiro128plus } from 'pure-rand';

export interface Event {
  id: number;
  key: string | number | [string, number];
  at: number;
}

export function randomOf(seed: number): (below: number) => number {
  const generator = xoroshiro128plus(seed);
  return (below) => (generator.unsafeNext() >>> 8) % below;
}

const KEYS = ['a', 'b', '1', 1, ['a', 1], '__proto__'];

/** Time moves on by a few milliseconds for each, and a row may be up to `disorderMs` behind. */
export function eventsOf(random, count: number, disorderMs: number, firstId = 0): Event[] {
  let now = 1000;
  return Array.from({ length: count }, (_, at) => ({
    id: firstId + at,
    key: KEYS[random(KEYS.length)] as Event['key'],
    at: (now += random(4)) - random(disorderMs + 1),
  }));
}

export function cut<T>(random, rows: T[], parts: number): T[][] {
  const cuts = Array.from({ length: parts - 1 }, () => random(rows.length + 1)).sort((a, b) => a - b);
  return [0, ...cuts].map((from, at) => rows.slice(from, cuts[at]));
}

/** It closes all that is open, and matches nothing. */
export const lastEvent = (id: number): Event => ({ id, key: `end ${id}`, at: 1e9 });

/** Rows as sorted text, without those of the last events. */
export const spelt = (rows: unknown[]) =>
  rows
    .map((row) => JSON.stringify(row))
    .filter((text) => !text.includes('"end '))
    .sort();

const nameOf = ({ key }: Event) => JSON.stringify(key);

function groupsOf(events: Event[], by = nameOf): Event[][] {
  const groups = new Map<string, Event[]>();
  for (const event of events) if (!groups.get(by(event))?.push(event)) groups.set(by(event), [event]);
  return [...groups.values()];
}

const [time, key, id] = [(event) => event.at, (event) => event.key, (event) => event.id];
const sum = (a, b) => a + b;
const idsOf = (events: Event[]) => events.map(id).sort((a, b) => a - b);
const bounds = (start: number, end: number) => ({ start: new Date(start), end: new Date(end) });
const sortedValue = (window) => ({ ...window, value: window.value.toSorted((a, b) => a - b) });

function sessionsOf(events: Event[], gapMs: number): Event[][] {
  return groupsOf(events).flatMap((group) => {
    const sessions: Event[][] = [];
    for (const event of group.toSorted((a, b) => a.at - b.at)) {
      if (event.at - (sessions.at(-1)?.at(-1)?.at ?? -Infinity) >= gapMs) sessions.push([]);
      sessions.at(-1)!.push(event);
    }
    return sessions;
  });
}

const sessionOf = (rows: Event[], value: unknown) => ({
  key: rows[0].key,
  ...bounds(rows[0].at, rows.at(-1)!.at + 9),
  value,
});

const joining = (how: string) => ({
  sides: 2,
  stream: (left, right, options) =>
    left
      .keyBy(key)
      .joinWithin(right.keyBy(key), { time, withinMs: 7, how, ...options })
      .map(([key, [a, b]]) => [key, a?.id ?? null, b?.id ?? null]),
  arrays(left: Event[], right: Event[]) {
    const matches = (a: Event, b: Event) => nameOf(a) === nameOf(b) && Math.abs(a.at - b.at) <= 7;
    const unmatched = (own: Event[], others: Event[], isKept: boolean) =>
      isKept ? own.filter((a) => !others.some((b) => matches(a, b))) : [];
    return [
      ...left.flatMap((a) => right.filter((b) => matches(a, b)).map((b) => [a.key, a.id, b.id])),
      ...unmatched(left, right, ['left', 'full'].includes(how)).map((a) => [a.key, a.id, null]),
      ...unmatched(right, left, ['right', 'full'].includes(how)).map((b) => [b.key, null, b.id]),
    ];
  },
});

/** Each `stream` takes the options that all operators on event time share. Each `arrays` takes the rows that were on time. */
export const EVENT_MODELS = {
  ...Object.fromEntries(['inner', 'left', 'right', 'full'].map((how) => [`joinWithin ${how}`, joining(how)])),
  sessionWindow: {
    sides: 1,
    stream: (rows, _, options) => rows.sessionWindow({ time, key, value: time, gapMs: 9, ...options }),
    arrays: (rows) => sessionsOf(rows, 9).map((session) => sessionOf(session, session.map(time))),
  },
  'sessionWindow with reduce': {
    sides: 1,
    stream: (rows, _, options) => rows.sessionWindow({ time, key, value: id, reduce: sum, gapMs: 9, ...options }),
    arrays: (rows) => sessionsOf(rows, 9).map((session) => sessionOf(session, session.map(id).reduce(sum))),
  },
  dropDuplicates: {
    sides: 1,
    stream: (rows, _, options) => rows.dropDuplicates({ time, key, withinMs: 6, ...options }),
    arrays: (rows) =>
      groupsOf(rows).flatMap((group) =>
        group.reduce(
          (kept, row) => (kept.some(({ at }) => Math.abs(at - row.at) <= 6) ? kept : [...kept, row]),
          [] as Event[],
        ),
      ),
  },
  windowByEventTime: {
    sides: 1,
    lateBefore: (watermark: number) => Math.floor(watermark / 20) * 20,
    stream: (rows, _, options) =>
      rows.windowByEventTime({ time, key, value: id, windowMs: 20, ...options }).map(sortedValue),
    arrays: (rows) =>
      groupsOf(rows, (event) => nameOf(event) + '@' + Math.floor(event.at / 20)).map((group) => {
        const start = Math.floor(group[0].at / 20) * 20;
        return { key: group[0].key, ...bounds(start, start + 20), value: idsOf(group) };
      }),
  },
};

/** These go by the order of the rows alone. Each `stream` takes `{ partitions }`. */
export const KEYED_MODELS = {
  mapWithState: {
    sides: 1,
    // Gives each key's rows in threes, so its state grows, changes in place and goes.
    stream: (rows, _, { partitions }) =>
      rows.keyBy(key).mapWithState(
        function* (key, events, state) {
          for (const { id } of events) {
            if (!state.value) state.set({ ids: [] });
            if (state.value.ids.push(id) < 3) continue;
            yield [key, state.value.ids];
            state.remove();
          }
        },
        { partitions },
      ),
    arrays: (rows) =>
      groupsOf(rows).flatMap((group) =>
        group.flatMap(({ key }, at) => (at % 3 === 2 ? [[key, group.slice(at - 2, at + 1).map(id)]] : [])),
      ),
  },
  updateStateByKey: {
    sides: 1,
    stream: (rows, _, { partitions }) =>
      rows
        .keyBy(key)
        .updateStateByKey((events, [count] = [0]) => [count + events.length, events.map(id)], {
          emit: 'updated',
          partitions,
        })
        .flatMap(([key, [count, ids]]) => ids.map((id, at) => [key, id, count - ids.length + at])),
    arrays: (rows) => groupsOf(rows).flatMap((group) => group.map(({ key, id }, at) => [key, id, at])),
  },
};
