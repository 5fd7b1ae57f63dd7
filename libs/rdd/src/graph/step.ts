import { encodeValue } from '#codec';
import type { KernelArgs, KernelName } from '#runtime';
import type { Dataset } from './dataset.js';
import { type Parcel, parcelOf } from './parcel.js';

/** The user's functions, as they were when an operator was called. */
export interface Code {
  parcel: Parcel;
  /** The broadcasts that they read. */
  uses: Dataset[];
}

/** What a node computes. */
export interface Step {
  kernel: KernelName;
  args: Parcel[];
  /** Blobs that the settings name. */
  data: Parcel[];
  uses: Dataset[];
}

/** A kernel's arguments are its `settings`, which are plain data, together with the properties captured in `code`. */
export function step<Name extends KernelName>(kernel: Name, settings?: Partial<KernelArgs[Name]>, code?: Code): Step {
  const args = settings || code ? [parcelOf(encodeValue(settings ?? {}))] : [];
  return { kernel, args: code ? [...args, code.parcel] : args, data: [], uses: code?.uses ?? [] };
}

/** Gives its input's rows as they are. */
export const PASS = step('concat');
