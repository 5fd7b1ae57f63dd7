import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { callSite, mapStack } from '../index.js';
import { copy } from '../testing/copy.js';

/** The stack as a worker has it, without the mapping that the test runner adds. */
function thrownBy(fn: () => unknown): string {
  const { prepareStackTrace } = Error;
  Reflect.set(Error, 'prepareStackTrace', undefined);
  try {
    fn();
  } catch (error) {
    return (error as Error).stack as string;
  } finally {
    Error.prepareStackTrace = prepareStackTrace;
  }
  throw new Error('Nothing was thrown.');
}

describe('stack traces', () => {
  it('lead from a revived function to its line and column in the source', async () => {
    const fail = (): never => {
      throw new Error('failed');
    };
    const frames = mapStack(thrownBy(await copy(() => [fail()]))).split('\n');
    expect(frames[0]).toBe('Error: failed');
    expect(frames[1]).toContain(`at fail (${import.meta.filename}:23:13)`);
    expect(frames[2]).toContain(`${import.meta.filename}:25:56`);
  });

  it('do so for every form of function', async () => {
    class Plain {
      static fail() {
        throw new Error();
      }
    }
    class Built {
      #reason = 'failed';
      constructor(fail = false) {
        if (fail) throw new Error(this.#reason);
      }
    }
    const built = new Built();
    const forms = {
      plain: () => Plain.fail(),
      built: () => new (built.constructor as typeof Built)(true),
      method() {
        throw new Error();
      },
      named: function named() {
        throw new Error();
      },
    };
    const position = (fn: () => unknown) => /[^/]+:\d+:\d+/.exec(mapStack(thrownBy(fn)).split('\n')[1])?.[0];
    const source = readFileSync(import.meta.filename, 'utf8').split('\n');
    for (const fn of Object.values(await copy(forms))) {
      const [file, line, column] = String(position(fn)).split(':');
      expect([file, source[Number(line) - 1].slice(Number(column) - 1, Number(column) + 8)]).toEqual([
        'stack.spec.ts',
        'new Error',
      ]);
    }
  });

  it('keep frames from unknown files', () => {
    const stack = 'Error: at 1:2:3\n    at run (/elsewhere/a.js:1:2)\n    at async Promise.all (index 0)';
    expect(mapStack(stack)).toBe(stack);
  });

  it('give the nearest caller outside Millrace', () => {
    const { prepareStackTrace, stackTraceLimit } = Error;
    expect(callSite()).toBe(`${import.meta.filename}:72:12`);
    expect([Error.prepareStackTrace, Error.stackTraceLimit]).toEqual([prepareStackTrace, stackTraceLimit]);
  });
});
