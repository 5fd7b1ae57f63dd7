/** A map that does not keep its values alive, and forgets the entries of those that are collected. */
export class WeakValues<Value extends object> {
  readonly #entries = new Map<number, WeakRef<Value>>();
  readonly #collected = new FinalizationRegistry<number>((id) => this.#entries.delete(id));

  get(id: number): Value | undefined {
    return this.#entries.get(id)?.deref();
  }

  /** An id must always be given the same value. */
  set(id: number, value: Value): void {
    this.#entries.set(id, new WeakRef(value));
    this.#collected.unregister(value);
    this.#collected.register(value, id, value);
  }

  delete(id: number): void {
    this.#entries.delete(id);
  }

  values(): Value[] {
    return [...this.#entries.values()].flatMap((entry) => entry.deref() ?? []);
  }
}
