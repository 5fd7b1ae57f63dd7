/** What the server says about itself, and its clock. */
import type { AboutView } from '#plan';
import { Store } from '../store.js';
import { api } from './api.js';
import { outage } from './request.js';

export const about = new Store<AboutView | undefined>(undefined);

let aheadMs = 0;
let stoppedAt: number | undefined;

outage.subscribe((reason) => (stoppedAt = reason === undefined ? undefined : now()));

/** The server's time. It stands still during an outage, so that nothing seems to run on. */
export function now(): number {
  return stoppedAt ?? Date.now() + aheadMs;
}

export async function readAbout(): Promise<AboutView> {
  const view = await api.about();
  aheadMs = Date.parse(view.now) - Date.now();
  about.set(view);
  return view;
}
