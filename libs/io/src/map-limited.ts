/** Enough to keep Node's file system threads busy, and far below any limit on open files. */
const AT_ONCE = 32;

/** Maps a few items at a time. If several fail, the earliest item's error is thrown, once no call is still running. */
export async function mapLimited<T, R>(
  items: readonly T[],
  fn: (item: T, index: number) => Promise<R>,
  atOnce = AT_ONCE,
): Promise<R[]> {
  const results: R[] = [];
  for (let start = 0; start < items.length; start += atOnce) {
    const calls = items.slice(start, start + atOnce).map((item, i) => fn(item, start + i));
    for (const outcome of await Promise.allSettled(calls)) {
      if (outcome.status === 'rejected') throw outcome.reason;
      results.push(outcome.value);
    }
  }
  return results;
}
