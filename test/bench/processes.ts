/** What Linux says that processes use. */
import { readdirSync, readFileSync } from 'node:fs';

const SAMPLE_MS = 100;
const TICKS_PER_SECOND = 100;

/** A process may end between two reads. */
function orNothing<T>(read: () => T, nothing: T): T {
  try {
    return read();
  } catch {
    return nothing;
  }
}

function withDescendants(pid: number): number[] {
  const threads = orNothing(() => readdirSync(`/proc/${pid}/task`), []);
  const children = threads.flatMap((thread) =>
    orNothing(() => readFileSync(`/proc/${pid}/task/${thread}/children`, 'utf8').match(/\d+/g) ?? [], []),
  );
  return [pid, ...children.map(Number).flatMap(withDescendants)];
}

export function residentMb(pid: number): number {
  return orNothing(() => Number(/VmRSS:\s+(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))![1]) / 1024, 0);
}

/** Samples the resident memory of these processes and their descendants. The function it gives stops, and gives the peak. */
export function watchMemory(roots: number[]): () => number {
  let [peak, samples, pids] = [0, 0, roots];
  const timer = setInterval(() => {
    if (++samples % 10 === 0) pids = roots.flatMap(withDescendants);
    peak = Math.max(
      peak,
      pids.reduce((total, pid) => total + residentMb(pid), 0),
    );
  }, SAMPLE_MS);
  return () => {
    clearInterval(timer);
    return peak;
  };
}

export function cpuSeconds(pid: number): number {
  const fields = readFileSync(`/proc/${pid}/stat`, 'utf8')
    .replace(/^.*\) /, '')
    .split(' ');
  return (Number(fields[11]) + Number(fields[12])) / TICKS_PER_SECOND;
}
