import { encodeValue } from '#codec';
import type { Behaviour } from '#optimiser';
import { readsCheckpoint } from '#plan';
import type { Declaration, KernelName } from '#runtime';
import type { Dataset } from './dataset.js';
import { type Parcel, parcelOf } from './parcel.js';

declare const NAMES: unique symbol;
declare const ROW: unique symbol;

/** The user's functions, as they were when an operator was called. It has all that `Sure` names, and none that `Possible` does not. */
export interface Code<Sure, Possible = Sure> {
  readonly [NAMES]?: { sure: (name: Sure) => void; possible: Possible };
  parcel: Parcel;
  /** The broadcasts that they read. */
  uses: Dataset[];
  facts: Omit<Behaviour, 'kernel' | 'settings'>;
}

type RequiredNames<T> = { [Name in keyof T]-?: Record<never, never> extends Pick<T, Name> ? never : Name }[keyof T];

/** The code that has the properties of `Functions`. */
export type CodeOf<Functions> = Code<RequiredNames<Functions>, keyof Functions>;

/** The code that a kernel takes. */
export type CodeFor<Name extends KernelName> = CodeOf<Declaration<Name>['functions']>;

/** TypeScript would let any object pass for one with no properties. */
type Strict<Settings> = [keyof Settings] extends [never] ? Record<string, never> : Settings;

/** Either may be left out only if the kernel requires nothing of it. */
type Inputs<Settings, Functions> = [RequiredNames<Functions>] extends [never]
  ? [RequiredNames<Settings>] extends [never]
    ? [settings?: Strict<Settings>, code?: CodeOf<Functions>]
    : [settings: Settings, code?: CodeOf<Functions>]
  : [settings: Strict<Settings>, code: CodeOf<Functions>];

/** What a node computes. `Row` is unknown where the rows are the user's. */
export interface Step<Row = unknown> {
  readonly [ROW]?: Row[];
  kernel: KernelName;
  args: Parcel[];
  /** Blobs that the settings name. */
  data: Parcel[];
  uses: Dataset[];
  behaviour: Behaviour;
}

/** These reach outside the task, whatever their functions do. */
const WITH_EFFECTS: readonly KernelName[] = ['pipe', 'write'];

/** A kernel's arguments are its `settings`, which are plain data, together with the properties captured in `code`. */
export function step<Name extends KernelName>(
  kernel: Name,
  ...inputs: Inputs<Declaration<Name>['settings'], Declaration<Name>['functions']>
): Step<Declaration<Name>['row']>;
export function step(kernel: KernelName, settings?: object, code?: Code<never, unknown>): Step {
  const args = settings || code ? [parcelOf(encodeValue(settings ?? {}))] : [];
  const { phase, type, zero, withIndex, discard, forJoin }: Behaviour['settings'] = settings ?? {};
  const behaviour: Behaviour = {
    kernel,
    settings: { phase, type, zero: zero !== undefined, withIndex, discard, forJoin },
    functions: {},
    makesRecords: readsCheckpoint({ kernel }),
    ...code?.facts,
    isRepeatable: (code?.facts.isRepeatable ?? true) && !WITH_EFFECTS.includes(kernel),
  };
  return { kernel, args: code ? [...args, code.parcel] : args, data: [], uses: code?.uses ?? [], behaviour };
}

/** Gives its input's rows as they are. */
export const PASS = step('concat');
