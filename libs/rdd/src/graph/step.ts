import { encodeValue } from '#codec';
import type { Behaviour } from '#optimiser';
import type { KernelArgs, KernelName } from '#runtime';
import type { Dataset } from './dataset.js';
import { type Parcel, parcelOf } from './parcel.js';

/** The user's functions, as they were when an operator was called. */
export interface Code {
  parcel: Parcel;
  /** The broadcasts that they read. */
  uses: Dataset[];
  facts: Omit<Behaviour, 'kernel' | 'settings'>;
}

/** What a node computes. */
export interface Step {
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
export function step<Name extends KernelName>(kernel: Name, settings?: Partial<KernelArgs[Name]>, code?: Code): Step {
  const args = settings || code ? [parcelOf(encodeValue(settings ?? {}))] : [];
  const { phase, type, zero, withIndex, discard, forJoin }: Behaviour['settings'] = settings ?? {};
  const behaviour: Behaviour = {
    kernel,
    settings: { phase, type, zero: zero !== undefined, withIndex, discard, forJoin },
    functions: {},
    makesRecords: kernel === 'checkpoint',
    ...code?.facts,
    isRepeatable: (code?.facts.isRepeatable ?? true) && !WITH_EFFECTS.includes(kernel),
  };
  return { kernel, args: code ? [...args, code.parcel] : args, data: [], uses: code?.uses ?? [], behaviour };
}

/** Gives its input's rows as they are. */
export const PASS = step('concat');
