/**
 * Works out what a function needs of its arguments, without running it. It follows the body once, with stand-ins for
 * the arguments, through destructuring and into the helpers that were captured. Where a part of an argument goes
 * somewhere that it cannot follow, that part is needed whole.
 */
import type { AnyNode } from 'acorn';
import { type Cause, type Condition, type Demand, demandAt, NOTHING, unionOf, wholeBecause } from '#codec';
import { enter, MAX_ARGUMENTS } from './calls.js';
import type { Captured } from './captured.js';
import { Analysis, causeAt, Frame, TooComplex } from './frame.js';
import { asData } from './holding.js';
import { impliedBy } from './implications.js';
import { type Passing, passingOf } from './passing.js';
import { type Data, trace } from './values.js';

export interface FunctionUse {
  /** What it needs of one argument, if `result` is needed of what it returns. */
  needs(argument: number, result: Demand): Demand;
  /** What is true of the first argument if the result is truthy. Absent unless a call can be left out unnoticed. */
  implies?: Condition[];
  /** It has an object literal, or seems to parse objects. */
  makesRecords?: boolean;
  /** What it gives back of the first argument. Absent if it could not be followed. */
  passing?: Passing;
}

export function analyse(fn: unknown, captured: Captured): FunctionUse {
  const source = captured.sourceOf(fn);
  if (!source) return { ...needingAll(unreadable((fn as { name: string }).name)), makesRecords: fn === JSON.parse };
  const { place, shape, tree } = source;
  if (tree.obstacle) return needingAll(causeAt(place, shape, tree.obstacle));
  const analysis = new Analysis(captured);
  try {
    const result = enter(analysis, source, undefined, (argument) => ({ kind: 'part', argument, path: [] }));
    const data = asData(new Frame(analysis, source, tree.root), result);
    const passing = passingOf(analysis, data);
    for (const need of analysis.precautions) analysis.need(...need);
    const { reads, inert, makesRecords } = analysis;
    return { needs: needsOf(reads, data), implies: inert ? impliedBy(result) : undefined, makesRecords, passing };
  } catch (error) {
    if (!(error instanceof TooComplex || error instanceof RangeError)) throw error;
    return needingAll(causeAt(place, shape, tree.root as AnyNode));
  }
}

const unreadable =
  (name: string): Cause =>
  () =>
    `the function ${name || 'given'}, whose source is not the program's own`;

function needingAll(cause: Cause): FunctionUse {
  return { needs: () => wholeBecause(cause) };
}

function needsOf(reads: Demand[], returned: Data): FunctionUse['needs'] {
  return (argument, result) => {
    let needed = argument < MAX_ARGUMENTS ? (reads[argument] ?? NOTHING) : wholeBecause();
    trace(returned, result, (part, demand) => {
      if (part.argument === argument) needed = unionOf(needed, demandAt(part.path, demand));
    });
    return needed;
  };
}
