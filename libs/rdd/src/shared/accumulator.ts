import { copyOf } from '#codec';
import { type AccumulatorSpec, type AccumulatorType, checkAddend, type Tally } from '#runtime';
import { WeakValues } from '../driver/weak-values.js';
import { type Call, standIns } from '../graph/call.js';

const live = new WeakValues<Accumulator<unknown, never>>();
let ids = 0;
let merge: (accumulator: Accumulator<unknown, never>, partial: unknown) => void;

/** Adds what one partition added. An accumulator that nobody can read any more is passed over. */
export function applyTally({ accumulator: id, value }: Tally): Accumulator<unknown, never> | undefined {
  const accumulator = live.get(id);
  if (accumulator) merge(accumulator, value);
  return accumulator;
}

/**
 * A value that tasks add to and the driver reads. In one action each partition counts exactly once, whatever is
 * retried, speculated or recomputed. The value is up to date when the action settles.
 */
export class Accumulator<Value, Addend = Value> {
  readonly name: string | undefined;
  readonly #spec: AccumulatorSpec;
  readonly #zero: Value;
  #value: Value;

  static {
    merge = (accumulator, partial): void => accumulator.#merge(partial);
  }

  /** @internal */
  constructor(spec: Omit<AccumulatorSpec, 'id'>, zero: Value, name?: string) {
    this.name = name;
    this.#spec = { ...spec, id: ids++ };
    this.#zero = copyOf(zero);
    this.#value = copyOf(zero);
    live.set(this.#spec.id, this);
    standIns.set(this, () => ({ kind: 'accumulator', data: this.#spec }));
  }

  /** @internal */
  get id(): number {
    return this.#spec.id;
  }

  /**
   * What has been added so far. Only the driver can read it.
   *
   * @example
   * const rows = ctx.longAccumulator();
   * await ctx.parallelize(['a', 'b']).foreach(() => rows.add(1));
   * rows.value; // → 2
   */
  get value(): Value {
    return this.#value;
  }

  /**
   * Adds a value, in a task or in the driver.
   *
   * @example
   * const total = ctx.longAccumulator();
   * total.add(10);
   * await ctx.parallelize([1, 2]).foreach((n) => total.add(n));
   * total.value; // → 13
   */
  add(value: Addend): void {
    checkAddend(this.#spec.type, value);
    this.#merge(this.#spec.type === 'collection' ? [value] : value);
  }

  /**
   * Sets the value back to its zero. Only the driver can do it.
   *
   * @example
   * const total = ctx.longAccumulator();
   * total.add(10);
   * total.reset();
   * total.value; // → 0
   */
  reset(): void {
    this.#value = copyOf(this.#zero);
  }

  #merge(partial: unknown): void {
    const { type, merge } = this.#spec;
    if (type === 'collection') for (const item of partial as unknown[]) (this.#value as unknown[]).push(item);
    else if (merge) this.#value = merge(this.#value as never, partial as never) as Value;
    else this.#value = ((this.#value as number) + (partial as number)) as Value;
  }
}

export function namedAccumulator<Value, Addend = Value>(
  call: Call,
  type: AccumulatorType,
  zero: Value,
  name?: string,
): Accumulator<Value, Addend> {
  return new Accumulator({ type }, zero, name === undefined ? name : call.text('the name', name));
}

export function customAccumulator<Value>(
  call: Call,
  zero: unknown,
  merge?: AccumulatorSpec['merge'],
): Accumulator<Value> {
  call.encode('its zero', zero);
  if (merge === undefined && typeof zero === 'number') return new Accumulator({ type: 'double' }, zero as Value);
  if (merge !== undefined || !['bigint', 'string'].includes(typeof zero)) call.syncFunction('merge', merge);
  return new Accumulator({ type: 'custom', merge }, zero as Value);
}
