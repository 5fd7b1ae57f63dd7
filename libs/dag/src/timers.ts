interface Timer {
  at: number;
  fire(): void;
}

/** Things to do at a later time, in a binary heap. A timer cannot be cancelled, so each checks that it still applies. */
export class Timers {
  readonly #heap: Timer[] = [];

  get next(): number | undefined {
    return this.#heap[0]?.at;
  }

  set(at: number, fire: () => void): void {
    if (at === Infinity) return;
    const heap = this.#heap;
    let place = heap.length;
    for (; place > 0 && heap[(place - 1) >> 1].at > at; place = (place - 1) >> 1) heap[place] = heap[(place - 1) >> 1];
    heap[place] = { at, fire };
  }

  fireDue(now: number): void {
    while (this.#heap.length > 0 && this.#heap[0].at <= now) this.#pop().fire();
  }

  #pop(): Timer {
    const heap = this.#heap;
    const [top] = heap;
    const last = heap.pop()!;
    if (heap.length === 0) return top;
    let place = 0;
    for (let child = 1; child < heap.length; child = 2 * place + 1) {
      if (child + 1 < heap.length && heap[child + 1].at < heap[child].at) child++;
      if (heap[child].at >= last.at) break;
      heap[place] = heap[child];
      place = child;
    }
    heap[place] = last;
    return top;
  }
}
