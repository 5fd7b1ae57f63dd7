import type { Edit } from '../state/edit.js';
import { firstNot } from '../state/table.js';
import { type Group, justAfter, keysToVisit } from './keys.js';
import type { TimedValue } from './sessions.js';

/** An entry is the time of a row that was let through. It stays until no row that is on time can be near it. */
export function dropRepeats(
  { withinMs, watermark }: { withinMs: number; watermark: number },
  state: Edit,
  groups: Iterable<Group<TimedValue>>,
): void {
  for (const [key, entries, rows] of keysToVisit(state, groups, watermark)) {
    const times = entries.map(({ value }) => value as number).sort((a, b) => a - b);
    for (const [time, row] of rows) {
      const at = firstNot(times.length, (it) => times[it] < time - withinMs);
      if (times[at] <= time + withinMs) continue;
      times.splice(at, 0, time);
      state.emit(row);
      if (justAfter(time + withinMs) > watermark) state.put(undefined, key, time, justAfter(time + withinMs));
    }
    for (const entry of entries) if (entry.due <= watermark) state.remove(entry);
  }
}
