import { CONSTANTS, type Program, Tag, TAG_BITS, TAG_MASK } from '../format.js';
import { CaptureRefusal, type Link } from '../refusal.js';
import { isObject, type Recipe } from './recipe.js';

/** Gives the recipe of `value`, which was reached from `holder`. */
export type Describe = (value: object | symbol, holder: unknown) => Recipe;

interface Node {
  readonly id: number;
  readonly value: unknown;
  readonly steps: Recipe;
  /** How many steps have all their operands encoded, and how many operands the next one has. */
  encoded: number;
  operand: number;
  /** How many steps are in the program, and how many operands of the next one are known to exist. */
  written: number;
  checked: number;
}

/** Strings up to this length, which include nearly all keys, are stored once. The table's size is bounded. */
const SHARED_STRING_LENGTH = 32;
const SHARED_STRINGS = 4096;

/**
 * Walks a graph depth first, on a stack of its own, and writes its instructions. Outside cycles, an object is complete
 * before anything uses it. Inside one, a step that mentions an object not yet created waits for it.
 */
export class GraphWriter {
  private readonly ids = new Map<unknown, number>();
  private readonly stack: Node[] = [];
  private readonly created: boolean[] = [];
  private readonly waiting = new Map<number, Node[]>();
  private readonly numbers: number[] = [];
  private readonly strings: string[] = [];
  private readonly stringIndexes = new Map<string, number>();
  private words = new Int32Array(16);
  private length = 0;

  constructor(private readonly describe: Describe) {}

  write(value: unknown): Pick<Program, 'root' | 'words' | 'numbers' | 'strings'> {
    const root = this.encode(value, undefined);
    while (this.stack.length > 0) this.advance(this.stack[this.stack.length - 1]);
    if (this.waiting.size > 0) {
      throw new CaptureRefusal('a value that is needed in order to create itself', 'Break the cycle.');
    }
    const { words, length, numbers, strings } = this;
    return { root, words: words.subarray(0, length), numbers: Float64Array.from(numbers), strings };
  }

  /** Whether the walk has reached `value`. */
  has(value: unknown): boolean {
    return this.ids.has(value);
  }

  /** All that the walk has reached, in order. */
  values(): Iterable<unknown> {
    return this.ids.keys();
  }

  /** The objects that lead to the value being described, outermost first. */
  holders(): unknown[] {
    return this.stack.map(({ value }) => value);
  }

  /** The path to the value being described. */
  path(): Link[] {
    return this.stack.map(({ steps, encoded, operand }) => steps[encoded].link?.(operand - 1) ?? '');
  }

  /** Encodes the operands of the node's current step, until one of them is a new object. */
  private advance(node: Node): void {
    const { operands } = node.steps[node.encoded];
    const depth = this.stack.length;
    while (node.operand < operands.length) {
      const index = node.operand++;
      operands[index] = this.encode(operands[index], node.value);
      if (this.stack.length > depth) return;
    }
    node.operand = 0;
    if (++node.encoded === node.steps.length) this.stack.pop();
    const isWaiting = node.written < node.encoded - 1;
    if (!isWaiting) this.flush(node);
  }

  /** Writes the steps of `first` that are ready, and those of every node that this releases. */
  private flush(first: Node): void {
    const ready = [first];
    for (const node of ready) {
      while (node.written < node.encoded && this.isReady(node)) {
        const { op, operands } = node.steps[node.written++];
        this.append(op, node.id, operands as number[]);
        node.checked = 0;
        if (node.written > 1) continue;
        this.created[node.id] = true;
        if (this.waiting.size === 0) continue;
        for (const released of this.waiting.get(node.id) ?? []) ready.push(released);
        this.waiting.delete(node.id);
      }
    }
  }

  /** Whether all that the node's next step mentions exists. If not, the node waits for the first that is missing. */
  private isReady(node: Node): boolean {
    const words = node.steps[node.written].operands as number[];
    for (; node.checked < words.length; node.checked++) {
      const id = words[node.checked] >> TAG_BITS;
      if ((words[node.checked] & TAG_MASK) !== Tag.Object || this.created[id]) continue;
      const others = this.waiting.get(id);
      if (others) others.push(node);
      else this.waiting.set(id, [node]);
      return false;
    }
    return true;
  }

  private append(op: number, id: number, operands: number[]): void {
    const needed = this.length + 3 + operands.length;
    if (needed > this.words.length) {
      const grown = new Int32Array(Math.max(needed, 2 * this.words.length));
      grown.set(this.words);
      this.words = grown;
    }
    const { words } = this;
    words[this.length++] = op;
    words[this.length++] = id;
    words[this.length++] = operands.length;
    for (let index = 0; index < operands.length; index++) words[this.length++] = operands[index];
  }

  private encode(value: unknown, holder: unknown): number {
    if (typeof value === 'number') {
      const fits = Object.is((value << TAG_BITS) >> TAG_BITS, value);
      return fits ? word(Tag.Integer, value) : word(Tag.Number, this.numbers.push(value) - 1);
    }
    if (typeof value === 'string') return word(Tag.String, this.stringIndex(value));
    if (typeof value === 'bigint') return word(Tag.BigInt, this.stringIndex(String(value)));
    if (!isObject(value) && typeof value !== 'symbol') return word(Tag.Constant, CONSTANTS.indexOf(value));
    let id = this.ids.get(value);
    if (id === undefined) {
      const steps = this.describe(value, holder);
      id = this.created.push(false) - 1;
      this.ids.set(value, id);
      this.stack.push({ id, value, steps, encoded: 0, operand: 0, written: 0, checked: 0 });
    }
    return word(Tag.Object, id);
  }

  private stringIndex(text: string): number {
    if (text.length > SHARED_STRING_LENGTH) return this.strings.push(text) - 1;
    let index = this.stringIndexes.get(text);
    if (index === undefined) {
      index = this.strings.push(text) - 1;
      if (this.stringIndexes.size === SHARED_STRINGS) this.stringIndexes.clear();
      this.stringIndexes.set(text, index);
    }
    return index;
  }
}

function word(tag: number, payload: number): number {
  return (payload << TAG_BITS) | tag;
}
