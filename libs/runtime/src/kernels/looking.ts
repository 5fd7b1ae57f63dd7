/** Kernels that give a look at a partition. */
import { shownRowOf, type ShownRow } from '../look/cells.js';
import { emptyProfile, mergeProfiles, type Profile, profiling } from '../look/profile.js';
import type { KernelScope, NoArgs, Results } from './kernel.js';

/** The first `count` rows, as text. It computes none past those. */
export function* glance({ count, width }: { count: number; width: number }, { input }: KernelScope): Results<ShownRow> {
  const rows: ShownRow[] = [];
  yield* input.each((row) => rows.push(shownRowOf(row, width)) === count, 1);
  yield rows;
}

export function* profile(_args: NoArgs, { input }: KernelScope): Results<Profile> {
  const summary = emptyProfile();
  yield* input.each(profiling(summary));
  yield [summary];
}

export function* joinProfiles(_args: NoArgs, { input }: KernelScope): Results<Profile> {
  const summary = emptyProfile();
  yield* input.each((other: Profile) => void mergeProfiles(summary, other));
  yield [summary];
}
