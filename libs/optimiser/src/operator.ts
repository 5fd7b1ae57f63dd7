import type { FunctionUse } from '#closure';
import type { Condition, Demand } from '#codec';
import type { InputFeature } from '#io';
import type { KernelName } from '#runtime';

/** What an operator computes, as far as the optimiser looks. */
export interface Behaviour {
  kernel: KernelName;
  /** The settings that decide how rows flow. */
  settings: {
    phase?: string;
    type?: string;
    zero?: unknown;
    withIndex?: boolean;
    discard?: boolean;
    forJoin?: boolean;
  };
  functions: Readonly<Record<string, FunctionUse>>;
  /** Running it again has no effect, and gives the same rows. */
  isRepeatable: boolean;
  /** What its functions give for a row does not depend on the rows before. It is absent if there are none. */
  isStateless?: boolean;
  /** Its rows may have plain objects of its own making. It is only a hint of whether there is anything to gain. */
  makesRecords: boolean;
  /** Present for a source that a format reads. */
  supports?: readonly InputFeature[];
}

/** A node of the plan. */
export interface Operator {
  readonly id: number;
  readonly origin: { operator: string; callSite: string };
  readonly partitions: number;
  readonly parents: readonly Operator[];
  readonly behaviour: Behaviour;
  /** It is persisted or checkpointed. */
  readonly isStored: boolean;
  /** What an earlier job settled that it keeps of its rows. */
  readonly kept?: Demand;
}

export interface Entry {
  operator: Operator;
  /** Its rows come from elsewhere: it is a shuffle that is read, or is stored. */
  isBorder: boolean;
  demand: Demand;
  /** Rows that fail one of these may be left out. */
  conditions: readonly Condition[];
}

/**
 * The operators that one task runs to make rows that are kept or returned: those of a job, a shuffle, a cache or a
 * checkpoint. The first entry is that root, and each comes before its inputs.
 */
export type Segment = readonly Entry[];

export type Rule = (segment: Segment) => Segment;

export const isShuffle = ({ behaviour }: Operator): boolean => behaviour.kernel === 'shuffle';

export const labelOf = ({ origin }: Pick<Operator, 'origin'>): string => `${origin.operator} at ${origin.callSite}`;

/** `root` and what `inputsOf` leads to, each after its inputs. It does not recurse, since a lineage may be long. */
export function inputsFirst(root: Operator, inputsOf: (operator: Operator) => readonly Operator[]): Operator[] {
  const ordered: Operator[] = [];
  const entered = new Set<Operator>();
  const pending: [Operator, boolean][] = [[root, false]];
  for (let top = pending.pop(); top; top = pending.pop()) {
    const [operator, leaving] = top;
    if (leaving) ordered.push(operator);
    if (entered.has(operator)) continue;
    entered.add(operator);
    pending.push([operator, true]);
    for (const input of inputsOf(operator).toReversed()) pending.push([input, false]);
  }
  return ordered;
}
