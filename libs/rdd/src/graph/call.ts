import { Arguments } from '#arguments';
import { callSite, capture, captureAndAnalyse, type FunctionUse, isAsyncFunction, type Reference } from '#closure';
import { encodeValue, withClasses } from '#codec';
import { MillraceError } from '#plan';
import { TaskContext, type TaskReference } from '#runtime';
import type { Session } from '../driver/session.js';
import type { Dataset } from './dataset.js';
import { parcelOf } from './parcel.js';
import type { Code, CodeOf } from './step.js';

/** The public method that made a dataset, and the line that called it. All that one call makes share one origin. */
export interface Origin {
  operator: string;
  callSite: string;
}

/** Gives what a task gets in place of one of the driver's objects, or throws a CaptureRefusal. */
export type StandIn = (session: Session, uses: Set<Dataset>) => TaskReference | undefined;

/** The driver's objects that must not be copied into tasks. */
export const standIns = new WeakMap<object, StandIn>([
  [TaskContext, (): TaskReference => ({ kind: 'task-context', data: null })],
]);

/** The dataset behind each RDD. */
export const datasets = new WeakMap<object, Dataset>();

let pinned: Partial<Origin> | undefined;

/** Until `work` returns, every call counts as made at `origin`. A stream makes its RDDs long after the user's line has run. */
export function onBehalfOf<T>(origin: Partial<Origin> | undefined, work: () => T): T {
  const outer = pinned;
  pinned = origin;
  try {
    return work();
  } finally {
    pinned = outer;
  }
}

/** One call of a public method: it checks the arguments and captures the functions among them. */
export class Call extends Arguments {
  readonly origin: Origin;

  constructor(
    readonly session: Session,
    operator: string,
  ) {
    super(operator);
    this.origin = { operator: pinned?.operator ?? operator, callSite: pinned?.callSite ?? callSite() };
  }

  /** For an operator that awaits what its function returns. */
  awaitedFunction(fn: unknown, analyse?: boolean): Code<'fn'> {
    return this.capture({ fn: this.function('its argument', fn) }, analyse);
  }

  /** For every other operator. The names are those of the kernel's arguments. */
  functions<Functions extends object>(functions: Functions, analyse?: boolean): CodeOf<Functions> {
    for (const [position, fn] of Object.values(functions).entries()) {
      const name =
        Object.keys(functions).length > 1 ? `its ${['first', 'second', 'third'][position]} function` : 'its function';
      this.syncFunction(name, fn);
    }
    return this.capture(functions, analyse);
  }

  syncFunction<T>(name: string, fn: T): T {
    if (!isAsyncFunction(this.function(name, fn))) return fn;
    throw new MillraceError(
      'MILLRACE_ASYNC_FUNCTION',
      `${this.operator} does not await, so ${name} cannot be async. Do the async work in a map() or mapAsync() before it.`,
    );
  }

  capture<Values extends object>(values: Values, analyse = this.session.settings.optimize): CodeOf<Values> {
    const uses = new Set<Dataset>();
    // An accumulator would count again, a task's context differs, and a broadcast may have been destroyed.
    let hasStandIn = false;
    const substitute = (object: object): Reference | undefined => {
      const reference = standIns.get(object)?.(this.session, uses);
      hasStandIn ||= reference !== undefined;
      return reference;
    };
    const options = { operator: this.operator, substitute };
    const { bytes, isPure, isStateless, functions } = analyse
      ? captureAndAnalyse(values, options)
      : { bytes: capture(values, options), isPure: false, isStateless: false, functions: {} };
    const makesRecords = Object.values<FunctionUse>(functions).some((use) => use.makesRecords);
    return {
      parcel: parcelOf(bytes),
      uses: [...uses],
      facts: { functions, makesRecords, isRepeatable: isPure && !hasStandIn, isStateless: isStateless && !hasStandIn },
    };
  }

  /** A value that travels as rows do, such as a zero. */
  encode(name: string, value: unknown): Uint8Array {
    try {
      return withClasses(this.session.classes, () => encodeValue(value));
    } catch (cause) {
      if (!(cause instanceof MillraceError)) throw cause;
      throw new MillraceError(cause.code, `${this.operator} cannot send ${name} to the workers. ${cause.message}`, {
        cause,
      });
    }
  }

  /** The dataset of an RDD that was passed as an argument. */
  dataset(rdd: unknown): Dataset {
    const dataset = datasets.get(rdd as object);
    if (!dataset) throw this.invalid('each input', 'an RDD', rdd);
    if (dataset.session === this.session) return dataset;
    throw new MillraceError(
      'MILLRACE_INVALID_ARGUMENT',
      `${this.operator} was given an RDD of another context. Make both from one context, or collect() one and parallelize it.`,
    );
  }
}
