/** The state of one analysis, and of one call within it. */
import type { AnyNode, Function as FunctionNode, Identifier } from 'acorn';
import { type Cause, type Demand, demandAt, NOTHING, unionOf } from '#codec';
import type { Place } from '../engine/internals.js';
import type { AnyFunction } from '../graph/recipe.js';
import { sourcePosition } from '../stack/map-stack.js';
import type { Shape } from '../syntax/shape.js';
import type { Captured } from './captured.js';
import type { Local, Tree } from './tree.js';
import { OPAQUE, type Part, type Value } from './values.js';

const MAX_STEPS = 20_000;
const MAX_DEPTH = 32;
const MAX_QUOTED = 60;

/** A captured function, as text. */
export interface Source {
  fn: AnyFunction;
  shape: Shape;
  tree: Tree;
  place: Place;
}

/** Thrown to give up, which leaves every argument whole. */
export class TooComplex {}

export class Analysis {
  /** What the function itself looks at, by argument. */
  readonly reads: Demand[] = [];
  /** The properties of its arguments that it may set or delete, and the parts that other code might change. */
  readonly replaced: string[][] = [];
  readonly exposed: string[][] = [];
  /** What is needed too, in case a field such as `at` is a method. No code is known to look at it. */
  readonly precautions: [Part, Demand][] = [];
  readonly running: FunctionNode[] = [];
  /** So far it changes nothing, so that a call can be left out unnoticed. */
  inert = true;
  makesRecords = false;
  #steps = 0;

  constructor(readonly captured: Captured) {}

  need({ argument, path }: Part, demand: Demand): void {
    this.step();
    this.reads[argument] = unionOf(this.reads[argument] ?? NOTHING, demandAt(path, demand));
  }

  step(): void {
    if (++this.#steps > MAX_STEPS || this.running.length > MAX_DEPTH) throw new TooComplex();
  }
}

export class Frame {
  readonly returned: Value[] = [];
  readonly yielded: Value[] = [];
  readonly #values = new Map<Local, Value>();

  constructor(
    readonly analysis: Analysis,
    readonly source: Source,
    readonly node: FunctionNode,
    private readonly outer?: Frame,
  ) {}

  /** A variable that is read before it is bound, as in a loop or a hoisted function, is opaque from then on. */
  read(name: Identifier): Value {
    const local = this.source.tree.locals.get(name);
    if (!local) return this.analysis.captured.variable(this.source.fn, name.name);
    const values = this.#holderOf(local).#values;
    if (!values.has(local)) values.set(local, OPAQUE);
    return values.get(local) as Value;
  }

  /** False if the variable cannot stand for this value alone, which must then escape. */
  bind(name: Identifier, value: Value): boolean {
    const local = this.source.tree.locals.get(name);
    if (!local) return (this.analysis.inert = false);
    const values = this.#holderOf(local).#values;
    if (local.reassigned || values.has(local)) return false;
    values.set(local, value);
    return true;
  }

  cause(node: AnyNode): Cause {
    return causeAt(this.source.place, this.source.shape, node);
  }

  #holderOf(local: Local): Frame {
    return this.node === local.owner || !this.outer ? this : this.outer.#holderOf(local);
  }
}

/** It stands apart so that a cause, which lives as long as its RDD, holds on to no captured value. */
export function causeAt({ script, line, column }: Place, { text, anchor }: Shape, { start, end }: AnyNode): Cause {
  return () => {
    const lines = text.slice(anchor, Math.max(anchor, start)).split(/\r\n?|[\n\u2028\u2029]/);
    const last = (lines.at(-1) as string).length;
    const position = sourcePosition(script, line + lines.length - 1, lines.length > 1 ? last : column + last);
    const code = text.slice(start, end).replace(/\s+/g, ' ');
    return `\`${code.length > MAX_QUOTED ? `${code.slice(0, MAX_QUOTED)}…` : code}\` at ${position}`;
  };
}
