import { expect } from 'vitest';
import { capture, type CaptureOptions } from '../index.js';
import { load } from '../revive.js';

/** `value` as a worker would get it, passed as an operator's argument. */
export async function copy<T>(value: T): Promise<T> {
  const revive = await load(capture({ fn: value }, { operator: 'map' }));
  return (revive(() => undefined) as { fn: T }).fn;
}

/** The message with which `value` is refused. */
export function refusal(value: unknown, substitute?: CaptureOptions['substitute']): string {
  try {
    capture({ fn: value }, { operator: 'map', substitute });
  } catch (error) {
    expect(error).toMatchObject({ code: 'MILLRACE_CANNOT_CAPTURE' });
    return (error as Error).message;
  }
  throw new Error('The value was captured.');
}
