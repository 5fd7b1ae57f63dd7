/** Keeps a page up to date by asking again. A tab that is hidden asks for nothing. */
import { useEffect, useState } from 'preact/hooks';
import type { Timed } from '../spans.js';
import { Store, useStore } from '../store.js';
import { now } from './server.js';

export const LIVE_MS = 1000;
export const CALM_MS = 2000;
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
 * Starts afresh when `key` changes, so `load` and `pace` may depend only on what the key names. The pause between
 * two loads is never shorter than the first of them took, which spares a server that is slow.
 */
export function usePolled<T>(
  key: string,
  load: (previous: T | undefined) => Promise<T>,
  pace: (data: T) => number = () => CALM_MS,
): Polled<T> {
  const [state, setState] = useState<Polled<T> & { key?: string }>({});
  const change = useStore(changes);
  const current = state.key === key ? state : {};

  useEffect(() => {
    let { data } = current;
    let timer: number | undefined;
    let phase: 'idle' | 'loading' | 'ended' = 'idle';
    const hasEnded = (): boolean => phase === 'ended';

    async function poll(): Promise<void> {
      if (phase !== 'idle' || document.hidden) return;
      phase = 'loading';
      window.clearTimeout(timer);
      const began = performance.now();
      let error: Error | undefined;
      try {
        data = await load(data);
      } catch (thrown) {
        error = thrown as Error;
      }
      if (hasEnded()) return;
      phase = 'idle';
      setState({ key, data, error });
      timer = window.setTimeout(wake, Math.max(error ? CALM_MS : pace(data as T), performance.now() - began));
    }

    const wake = (): void => void poll();
    wake();
    document.addEventListener('visibilitychange', wake);
    return () => {
      phase = 'ended';
      window.clearTimeout(timer);
      document.removeEventListener('visibilitychange', wake);
    };
  }, [key, change]);

  return current;
}
