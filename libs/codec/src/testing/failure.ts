import { expect } from 'vitest';

/** Matches an error that has this code, and this text in its message. */
export function failure(code: string, text = ''): Error {
  return expect.objectContaining({ code, message: expect.stringContaining(text) });
}
