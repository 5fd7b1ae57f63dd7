import { types } from 'node:util';

/** Sizes in bytes on 64-bit V8 without pointer compression, as Node is built. */
const SLOT = 8;
const BOXED_NUMBER = 16;
const STRING_HEADER = 20;
const OBJECT_HEADER = 24;
const ARRAY_HEADER = 48;
const DATE = 96;
const BINARY_HEADER = 180;
const TABLE_HEADER = 160;
const TABLE_ENTRY = 20;

const MAX_INLINE_FIELDS = 128;
const MAX_DEPTH = 64;
const OUTER_SAMPLES = 32;
const INNER_SAMPLES = 8;

/**
 * Roughly how many bytes of heap a value holds, its own slot included. Large collections are sampled, an object met
 * twice counts once, and what lies deeper than 64 levels is left out. It accepts any value, class instances too.
 */
export function estimateSize(value: unknown): number {
  return typeof value === 'object' && value !== null ? Math.ceil(new Survey(value).total()) : primitiveSize(value);
}

function primitiveSize(value: unknown): number {
  if (typeof value === 'string') return SLOT + STRING_HEADER + value.length;
  if (typeof value === 'number') return (value | 0) === value ? SLOT : SLOT + BOXED_NUMBER;
  if (typeof value === 'bigint') return 2 * SLOT + BOXED_NUMBER + (value.toString(16).length >> 1);
  return SLOT;
}

class Survey {
  /** Made only when a second object is met, which most rows never need. */
  private seen: Set<object> | undefined;

  constructor(private readonly root: object) {}

  total(): number {
    return SLOT + this.contents(this.root, 0);
  }

  private size(value: unknown, depth: number): number {
    if (typeof value !== 'object' || value === null) return primitiveSize(value);
    this.seen ??= new Set<object>().add(this.root);
    if (depth > MAX_DEPTH || this.seen.has(value)) return SLOT;
    this.seen.add(value);
    return SLOT + this.contents(value, depth);
  }

  private contents(value: object, depth: number): number {
    const samples = depth < 2 ? OUTER_SAMPLES : INNER_SAMPLES;
    if (Array.isArray(value)) return ARRAY_HEADER + this.elements(value, samples, depth + 1, SLOT);
    if (ArrayBuffer.isView(value)) return BINARY_HEADER + value.byteLength;
    if (Object.getPrototypeOf(value) !== Object.prototype) {
      if (types.isAnyArrayBuffer(value)) return BINARY_HEADER + value.byteLength;
      if (types.isDate(value)) return DATE;
      if (types.isMap(value) || types.isSet(value)) return this.table(value, samples, depth + 1);
    }
    const fields = Object.values(value);
    // An object with very many properties is a hash table that holds its own key strings.
    const table = fields.length > MAX_INLINE_FIELDS ? fields.length * (2 * TABLE_ENTRY + STRING_HEADER) : 0;
    return OBJECT_HEADER + table + this.elements(fields, OUTER_SAMPLES, depth + 1);
  }

  private table(table: ReadonlyMap<unknown, unknown> | ReadonlySet<unknown>, samples: number, depth: number): number {
    const key = types.isMap(table) ? this.meanOfFirst(table.keys(), samples, depth) : 0;
    return TABLE_HEADER + table.size * (TABLE_ENTRY + key + this.meanOfFirst(table.values(), samples, depth));
  }

  /** `numberSize` is given for arrays, which hold their numbers unboxed. */
  private elements(items: unknown[], samples: number, depth: number, numberSize?: number): number {
    const taken = Math.min(items.length, samples);
    const stride = items.length / taken;
    let sum = 0;
    for (let i = 0; i < taken; i++) {
      // The offset within each stride varies, so that data with a regular period is not sampled at one phase.
      const index = stride === 1 ? i : Math.floor((i + ((i * 0.618) % 1)) * stride);
      // With `items[index]`, optimised code that has seen arrays of objects would box the numbers of the user's arrays.
      const item: unknown = Reflect.get(items, index);
      sum += typeof item === 'number' && numberSize !== undefined ? numberSize : this.size(item, depth);
    }
    return taken === 0 ? 0 : sum * stride;
  }

  private meanOfFirst(items: Iterable<unknown>, samples: number, depth: number): number {
    let sum = 0;
    let taken = 0;
    for (const item of items) {
      sum += this.size(item, depth);
      if (++taken === samples) break;
    }
    return taken === 0 ? 0 : sum / taken;
  }
}
