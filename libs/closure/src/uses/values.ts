/** What the analysis knows of a value: above all, which parts of the function's arguments it may hold. */
import type { Function as FunctionNode } from 'acorn';
import { type Condition, type Demand, demandOn, demandOnElements, type DemandStep } from '#codec';
import type { Frame } from './frame.js';

/** Exactly this part of an argument. */
export interface Part {
  kind: 'part';
  argument: number;
  path: readonly DemandStep[];
}

/** An object or array that the function made. */
export interface Built {
  kind: 'built';
  fields: Map<string, Data>;
  /** Objects whose properties were copied into it. */
  spreads: Data[];
  /** Elements whose positions are not known. */
  loose: Data[];
  /** An object's fields and spreads, as they were written. */
  order?: ({ name: string; data: Data } | { data: Data; without: string[] })[];
  /** The properties that were set or deleted afterwards. */
  altered?: string[];
  /** It went to code which might change it. */
  isExposed?: boolean;
}

/** One of the options, or anything else that holds no part of an argument but those already needed whole. */
export interface Mixed {
  kind: 'mixed';
  options: Data[];
  /** If it is none of the options, it is null or undefined. */
  isAll?: boolean;
  /** What must be true of the first argument if the value is truthy. */
  implies?: Condition[];
  /** It is `getTime()` of this field of the first argument. */
  timeOf?: string;
}

export type Data = Part | Built | Mixed;

/** A literal, or a captured value. One that is not `fixed` may be changed by the code that travels with it. */
export interface Known {
  kind: 'known';
  value: unknown;
  fixed: boolean;
}

/** A function that is written inside the one being analysed, and so may see its arguments. */
export interface Inner {
  kind: 'inner';
  node: FunctionNode;
  outer: Frame;
  escaped?: boolean;
}

export type Value = Data | Known | Inner;

export const OPAQUE: Mixed = { kind: 'mixed', options: [] };

export const known = (value: unknown, fixed = true): Known => ({ kind: 'known', value, fixed });

export const built = (parts: Partial<Built>): Built => ({
  kind: 'built',
  fields: new Map(),
  spreads: [],
  loose: [],
  ...parts,
});

export const listOf = (element: Data): Built => built({ loose: [element] });

export const isPrimitive = (value: Value): value is Known =>
  value.kind === 'known' && Object(value.value) !== value.value;

/** Tells `need` what a demand on the value asks of each part that it holds. */
export function trace(data: Data, demand: Demand, need: (part: Part, demand: Demand) => void): void {
  if (data.kind === 'part') return need(data, demand);
  if (data.kind === 'mixed') return data.options.forEach((option) => trace(option, demand, need));
  for (const [name, field] of data.fields) {
    const wanted = demandOn(demand, name);
    if (wanted) trace(field, wanted, need);
  }
  for (const spread of data.spreads) trace(spread, demand, need);
  for (const element of data.loose) trace(element, demandOnElements(demand), need);
}
