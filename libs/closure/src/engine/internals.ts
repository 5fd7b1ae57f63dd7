/** What V8 knows about a value and JavaScript cannot ask: a function's place and scopes, and private fields. */
import type { Debugger, Runtime } from 'node:inspector';
import type { AnyFunction } from '../graph/recipe.js';
import { type Script, scriptById } from './scripts.js';
import { liveValue, propertiesOf } from './session.js';

/** The position that V8 gives a function, which is its `anchor` in `Shape`. Both numbers count from 0. */
export interface Place {
  script: Script;
  line: number;
  column: number;
}

/** A snapshot of one scope's variables. The last scope of a function is the global object of its realm. */
export interface Scope {
  description: string;
  object: Record<string, unknown>;
}

export interface Binding {
  target: AnyFunction;
  receiver: unknown;
  args: unknown[];
}

/** The internals of one function. Use it within a single capture. */
export class Internals {
  private readonly slots = new Map<string, Runtime.RemoteObject | undefined>();
  private snapshot?: Scope[];

  constructor(fn: AnyFunction) {
    for (const { name, value } of propertiesOf(fn).internalProperties ?? []) this.slots.set(name, value);
  }

  /** Native and bound functions have none. */
  get place(): Place | undefined {
    const location = this.slots.get('[[FunctionLocation]]')?.value as Debugger.Location | undefined;
    if (!location) return undefined;
    return { script: scriptById(location.scriptId), line: location.lineNumber, column: location.columnNumber ?? 0 };
  }

  /** Innermost first. The list is fetched live, because the inspector would copy every string to describe it. */
  get scopes(): Scope[] {
    return (this.snapshot ??= Array.from((this.read('[[Scopes]]') as ArrayLike<Scope> | undefined) ?? []));
  }

  get binding(): Binding | undefined {
    const target = this.read('[[TargetFunction]]') as AnyFunction | undefined;
    if (!target) return undefined;
    return { target, receiver: this.read('[[BoundThis]]'), args: Array.from(this.read('[[BoundArgs]]') as unknown[]) };
  }

  private read(slot: string): unknown {
    const remote = this.slots.get(slot);
    return remote && liveValue(remote);
  }
}

/** An object's private fields, each name with its `#`. A base class's come before those of its subclasses. */
export function privateFieldsOf(value: object): [name: string, value: unknown][] {
  const fields = propertiesOf(value).privateProperties ?? [];
  return fields.flatMap(({ name, value }) => (value ? [[name, liveValue(value)] as [string, unknown]] : []));
}
