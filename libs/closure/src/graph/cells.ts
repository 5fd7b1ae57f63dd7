/**
 * Helpers may assign to an outer variable, as a lazy cache does. If several captured functions mention such a variable,
 * they must still share it on the worker, so it becomes a cell.
 */
import type { Place, Scope } from '../engine/internals.js';
import { CaptureRefusal } from '../refusal.js';
import { type AnyFunction, ownValue } from './recipe.js';

export interface Mention {
  fn: AnyFunction;
  place: Place;
  name: string;
  /** The scope that declares the variable, and those around it. */
  scopes: Scope[];
  assigns: boolean;
}

export class Cells {
  private mentions = new Map<string, Mention[]>();
  private readonly cells = new Map<AnyFunction, Map<string, number>>();
  private count = 0;

  /** Notes a mention, and gives its cell if an earlier pass found that it needs one. */
  mention(mention: Mention): number | undefined {
    const { fn, name } = mention;
    const others = this.mentions.get(name);
    if (others) others.push(mention);
    else this.mentions.set(name, [mention]);
    return this.cells.get(fn)?.get(name);
  }

  /** Ends a pass. Returns whether it missed a cell. */
  settle(): boolean {
    const { mentions } = this;
    this.mentions = new Map();
    let missed = false;
    for (const [name, all] of mentions) {
      for (const writer of all.length > 1 ? all.filter(({ assigns }) => assigns) : []) {
        const sharers = all.filter((other) => isSameVariable(writer, other));
        if (sharers.length === 1 || sharers.every(({ fn }) => this.cells.get(fn)?.has(name))) continue;
        refuseTwins(sharers);
        for (const { fn } of sharers) this.cells.set(fn, (this.cells.get(fn) ?? new Map()).set(name, this.count));
        this.count++;
        missed = true;
      }
    }
    return missed;
  }
}

/** V8 shows copies of scopes, not their identity. Two are taken for one if they are alike in place and contents. */
function isSameVariable(a: Mention, b: Mention): boolean {
  const [first, second] = [a.scopes[0], b.scopes[0]];
  if (a.scopes.length !== b.scopes.length || first.description !== second.description) return false;
  if (first.description === 'Global' || first.description === 'Script') return true;
  const names = Object.keys(first.object);
  return (
    a.place.script === b.place.script &&
    names.length === Object.keys(second.object).length &&
    names.every((name) => Object.is(ownValue(first.object, name), ownValue(second.object, name)))
  );
}

/** Two closures from the same line may come from one call of their maker, or from two. */
function refuseTwins(sharers: Mention[]): void {
  const [{ name, scopes }] = sharers;
  const isTopLevel =
    /^(Module|Script|Global)$/.test(scopes[0].description) ||
    (scopes.length <= 2 && scopes[0].description === 'Closure');
  if (isTopLevel || new Set(sharers.map(({ place }) => `${place.line}:${place.column}`)).size === sharers.length)
    return;
  throw new CaptureRefusal(
    `a function whose helpers assign to \`${name}\`, and they may have one such variable or one each`,
    'Keep that state in an object, such as `const state = { count: 0 }`.',
  );
}
