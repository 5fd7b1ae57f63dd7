import { compileLoop, type Loop, type SinkKind, type FusedStep } from './fuse.js';

const MAX_LOOPS = 512;

const loops = new Map<string, Loop>();

const sourceOf = (fn: unknown): string => (typeof fn === 'function' ? Function.prototype.toString.call(fn) : '');

/**
 * A loop serves only functions with the same source, so V8 can inline them, and later tasks and jobs that run the
 * same code start warm. The sources only choose the loop: it is given the functions themselves each time.
 */
export function loopFor(steps: readonly FusedStep[], fromPairs: boolean, sinkKind: SinkKind, sink: unknown): Loop {
  const kinds = steps.map(({ kind }) => kind);
  const key = [kinds.join(), fromPairs, sinkKind, sourceOf(sink), ...steps.map(({ fn }) => sourceOf(fn))].join('\n');
  const loop = loops.get(key) ?? compileLoop(kinds, fromPairs, sinkKind);
  if (loops.size === MAX_LOOPS) loops.clear();
  loops.set(key, loop);
  return loop;
}
