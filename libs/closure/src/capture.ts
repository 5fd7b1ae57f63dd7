import { release } from './engine/session.js';
import { pack, type Reference } from './format.js';
import { Lessons, Pass } from './graph/pass.js';
import { cannotCapture, CaptureRefusal } from './refusal.js';

export interface CaptureOptions {
  /** The operator that was called, for error messages. */
  operator: string;
  /**
   * Called, perhaps more than once, for each object and function that is met. A reference travels in its place. It may
   * throw a `CaptureRefusal`.
   */
  substitute?(value: object): Reference | undefined;
}

/**
 * Takes a snapshot of a value with the functions in it, and of all that they use. The same value gives the same bytes.
 * The value is an operator's function, or an object that holds its arguments.
 */
export function capture(value: unknown, options: CaptureOptions): Uint8Array {
  const lessons = new Lessons();
  const substitute = options.substitute?.bind(options);
  for (;;) {
    const pass = new Pass(lessons, substitute);
    try {
      const program = pass.run(value);
      if (!program) continue;
      release();
      return pack(program);
    } catch (error) {
      release();
      throw error instanceof CaptureRefusal ? cannotCapture(options.operator, pass.path(), error) : error;
    }
  }
}

/** Whether `fn` is declared `async`, as a function or a generator, bound or not. */
export function isAsyncFunction(fn: unknown): boolean {
  return typeof fn === 'function' && String(Reflect.get(fn, Symbol.toStringTag)).startsWith('Async');
}
