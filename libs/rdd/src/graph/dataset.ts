/**
 * A dataset is the driver's side of one plan node: partitions, dependencies, a compute step and a partitioner. An RDD
 * is a typed handle on one, and an operator may put several behind it, as `reduceByKey` does around its shuffle.
 */
import type { Condition, Demand } from '#codec';
import type { StoredType } from '#io';
import type { Behaviour, Operator } from '#optimiser';
import { type Dependency, MAX_PARTITIONS, MillraceError, type PlanNode } from '#plan';
import type { Action } from '../driver/action.js';
import type { Session } from '../driver/session.js';
import type { Partitioner } from '../partitioners/partitioner.js';
import { StorageLevel } from '../storage-level.js';
import type { Call, Origin } from './call.js';
import { Deferred } from './deferred.js';
import type { Remembered } from './provenance.js';
import type { Step } from './step.js';

/** The partition count of a dataset that is not settled, and of all that is counted from it. */
export const UNKNOWN = NaN;

type WithDataset<Kind> = Kind extends unknown ? Omit<Kind, 'parent'> & { parent: Dataset } : never;

export type Edge = WithDataset<Dependency>;

export interface DatasetLayout {
  partitions: number;
  partitioner?: Partitioner;
  edges: Edge[];
  step: Step;
  hosts?: PlanNode['hosts'];
  localityWaitMs?: number;
}

export interface Definition<Found> {
  after: readonly (Deferred | undefined)[];
  prepare?(action: Action): Promise<Found>;
  /** Until all in `after` are settled and `found` is there, this gives a sketch, which is shown but never run. */
  plan(found?: Found): DatasetLayout;
}

/** What the driver can ask of a dataset that a format reads, once it is settled. */
export interface Source {
  /** Whether a schema stands between its `columns` and its rows. */
  readonly remakesRows: boolean;
  /** Whether a job may leave splits unread, and so prove nothing about a guess at them. */
  readonly skipsSplits: boolean;
  /** The plan with the true splits, if those that were guessed are not. */
  correctedPlan(action: Action): Promise<DatasetLayout | undefined>;
  /** The columns of its rows, if the format stores their types. */
  columns(): Record<string, StoredType> | undefined;
  /** Throws if its files are no longer as they were listed. */
  checkUnchanged(): Promise<void>;
  /** How many partitions would go unread, if the format can tell. */
  countRuledOut(action: Action, conditions: readonly Condition[]): Promise<number | undefined>;
}

export class Dataset implements Operator {
  readonly id: number;
  readonly session: Session;
  readonly origin: Origin;
  readonly deferred: Deferred;
  plan!: DatasetLayout;
  name?: string;
  level = StorageLevel.NONE;
  checkpoint?: PlanNode['checkpoint'];
  /** Above 0 once the plan, the level or the checkpoint has been changed. */
  revision = 0;
  source?: Source;
  /** Present once a checkpoint has replaced its lineage. */
  remembered?: Remembered;
  kept?: Demand;
  narrowing?: PlanNode['narrowing'];

  static define<Found = undefined>(call: Call, definition: Definition<Found>): Dataset {
    return new Dataset(call, definition as Definition<unknown>);
  }

  private constructor(
    { session, origin }: Pick<Call, 'session' | 'origin'>,
    { after, prepare, plan }: Definition<unknown>,
  ) {
    this.session = session;
    this.origin = origin;
    let found: unknown;
    this.deferred = new Deferred({
      after: after.filter((deferred) => deferred !== undefined),
      prepare: prepare && (async (action): Promise<void> => void (found = await prepare(action))),
      finish: (): void => void (this.plan = withinLimit(plan(found), origin)),
    });
    this.plan ??= plan();
    this.id = session.nextId();
  }

  /** A dataset of its own, which errors and the dashboard show as they do this one. */
  twin(plan: DatasetLayout): Dataset {
    const { name, source } = this;
    return Object.assign(new Dataset(this, { after: [], plan: () => plan }), { name, source });
  }

  get partitions(): number {
    return this.plan.partitions;
  }

  get partitioner(): Partitioner | undefined {
    return this.plan.partitioner;
  }

  get behaviour(): Behaviour {
    return this.plan.step.behaviour;
  }

  get isStored(): boolean {
    return this.level !== StorageLevel.NONE || this.checkpoint !== undefined;
  }

  get isShuffle(): boolean {
    return this.plan.step.kernel === 'shuffle';
  }

  get parents(): Dataset[] {
    return this.plan.edges.map(({ parent }) => parent);
  }
}

function withinLimit(plan: DatasetLayout, { operator }: Origin): DatasetLayout {
  if (plan.partitions <= MAX_PARTITIONS) return plan;
  throw new MillraceError(
    'MILLRACE_INVALID_ARGUMENT',
    `${operator} would make ${plan.partitions} partitions, and the limit is ${MAX_PARTITIONS}. Use fewer, or coalesce its inputs.`,
  );
}

/** A plan in which each partition is computed from the same partition of every input. */
export function aligned(inputs: Dataset[], step: Step, partitioner?: Partitioner): DatasetLayout {
  return {
    partitions: inputs[0].partitions,
    partitioner,
    edges: inputs.map((parent) => ({ kind: 'same', parent })),
    step,
  };
}

/** Runs a step on each partition. `keepsKeys` promises that every key stays where it is. */
export function narrow(call: Call, input: Dataset, step: Step, keepsKeys = false): Dataset {
  return Dataset.define(call, {
    after: [input.deferred],
    plan: () => aligned([input], step, keepsKeys ? input.partitioner : undefined),
  });
}

/** `roots` and their ancestors, each after its parents. The walk does not pass a dataset that `include` turns down. */
export function ancestry(roots: Iterable<Dataset>, include: (dataset: Dataset) => boolean = () => true): Dataset[] {
  const ordered: Dataset[] = [];
  const entered = new Set<Dataset>();
  const pending = [...roots].map((dataset) => ({ dataset, leaving: false }));
  for (let top = pending.pop(); top; top = pending.pop()) {
    const { dataset, leaving } = top;
    if (leaving) ordered.push(dataset);
    if (leaving || entered.has(dataset) || !include(dataset)) continue;
    entered.add(dataset);
    pending.push({ dataset, leaving: true });
    for (const parent of dataset.parents.concat(dataset.plan.step.uses))
      pending.push({ dataset: parent, leaving: false });
  }
  return ordered;
}
