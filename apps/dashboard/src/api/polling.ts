/** Keeps a page up to date by asking again. A tab that is hidden asks for nothing. */
import { useEffect, useRef, useState } from 'preact/hooks';
import type { Timed } from '../spans.js';
import { Store, useStore } from '../store.js';
import { now } from './server.js';

export const LIVE_MS = 1000;
const CALM_MS = 2000;
export const SETTLED_MS = 15_000;
/** A job's notes and its killed attempts are recorded a little after its end. */
const AFTERMATH_MS = 5000;

export interface Polled<T> {
  /** The latest answer, which stays when a later request fails. */
  data?: T;
  error?: Error;
}

const changes = new Store(0);

/** Has everything on the page ask again at once. */
export function refresh(): void {
  changes.set(changes.value + 1);
}

export function paceOf({ endedAt }: Timed): number {
  return endedAt !== undefined && now() - Date.parse(endedAt) > AFTERMATH_MS ? SETTLED_MS : LIVE_MS;
}

/**
 * Starts afresh when `key` changes, so `load` may depend only on what the key names. The pause between
 * two loads is never shorter than the first of them took, which spares a server that is slow.
 */
export function usePolled<T>(
  key: string,
  load: (previous: T | undefined, left: AbortSignal) => Promise<T>,
  pace: (data: T) => number = () => CALM_MS,
): Polled<T> {
  const [state, setState] = useState<Polled<T> & { key?: string }>({});
  const change = useStore(changes);
  const current = state.key === key ? state : {};

  const latestPace = useRef(pace);
  latestPace.current = pace;

  useEffect(() => {
    const left = new AbortController();
    let { data } = current;
    let timer: number | undefined;
    let loading = false;

    async function poll(): Promise<void> {
      if (loading || document.hidden) return;
      loading = true;
      window.clearTimeout(timer);
      const began = performance.now();
      let error: Error | undefined;
      try {
        data = await load(data, left.signal);
      } catch (thrown) {
        error = thrown as Error;
      }
      if (left.signal.aborted) return;
      loading = false;
      setState({ key, data, error });
      const pause = error ? CALM_MS : latestPace.current(data as T);
      timer = window.setTimeout(wake, Math.max(pause, performance.now() - began));
    }

    const wake = (): void => void poll();
    wake();
    document.addEventListener('visibilitychange', wake, { signal: left.signal });
    return () => {
      left.abort();
      window.clearTimeout(timer);
    };
  }, [key, change]);

  return current;
}
