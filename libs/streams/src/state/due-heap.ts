/** Items by when they are due. One whose `due` has changed since it was pushed counts as gone, so nothing is searched for. */
export class DueHeap<Item extends { due: number }> {
  #times: number[] = [];
  #items: Item[] = [];
  #stale = 0;

  push(item: Item): void {
    const [times, items] = [this.#times, this.#items];
    let at = times.length;
    for (let parent; at > 0 && times[(parent = (at - 1) >> 1)] > item.due; at = parent) {
      times[at] = times[parent];
      items[at] = items[parent];
    }
    times[at] = item.due;
    items[at] = item;
  }

  /** Call it when an item's `due` has changed. */
  noteStale(): void {
    if (2 * ++this.#stale < this.#times.length) return;
    const live = new Set(this.#items.filter((item, at) => item.due === this.#times[at]));
    [this.#times, this.#items, this.#stale] = [[], [], 0];
    for (const item of live) this.push(item);
  }

  /** Drops what is stale at the top, which every search would otherwise pass again. */
  trim(): void {
    const [times, items] = [this.#times, this.#items];
    for (; times.length > 0 && items[0].due !== times[0]; this.#stale--) {
      const [time, item] = [times.pop()!, items.pop()!];
      if (times.length === 0) continue;
      let at = 0;
      for (let child; (child = 2 * at + 1) < times.length; at = child) {
        if (times[child + 1] < times[child]) child++;
        if (times[child] >= time) break;
        times[at] = times[child];
        items[at] = items[child];
      }
      times[at] = time;
      items[at] = item;
    }
  }

  dueBy(time: number): Set<Item> {
    const found = new Set<Item>();
    this.#search((due, item) => due <= time && (item && found.add(item), true));
    return found;
  }

  first(counts: (item: Item) => boolean): number {
    let least = Infinity;
    this.#search((due, item) => {
      if (due < least && item && counts(item)) least = due;
      return due < least;
    });
    return least;
  }

  /** `visit` gets no item where that is stale, and says whether to look below it. */
  #search(visit: (due: number, item: Item | undefined) => boolean, at = 0): void {
    if (at >= this.#times.length) return;
    const [due, item] = [this.#times[at], this.#items[at]];
    if (!visit(due, item.due === due ? item : undefined)) return;
    this.#search(visit, 2 * at + 1);
    this.#search(visit, 2 * at + 2);
  }
}
