import type { JobView } from '#plan';
import { fileAndLine } from '../format.js';

/** Says which program ran an action, unless its call site does: a context is named after its file by default. */
export function inProgram({ program, callSite = '' }: JobView): string | undefined {
  return program === undefined || fileAndLine(callSite).startsWith(`${program}:`) ? undefined : `in ${program}`;
}
