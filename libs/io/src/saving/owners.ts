/** A save's id says which process runs it, so that others on its machine can tell at once when it has died. */
import { createHash, randomBytes } from 'node:crypto';
import { readFileSync, readlinkSync } from 'node:fs';
import { hostname } from 'node:os';
import { hasCode } from '../fs/errors.js';

/** A save that cannot be seen to have died is taken for dead after this long. */
const MAX_AGE_MS = 7 * 24 * 3600 * 1000;

/** Tells this copy of the module from those on other threads. */
const INSTANCE = randomBytes(6).toString('hex');

const running = new Set<string>();
let count = 0;
let machine: string | undefined;

function orNothing(read: () => string): string {
  try {
    return read();
  } catch {
    return '';
  }
}

/** The same for all processes that agree on what a process id means. */
function machineId(): string {
  return (machine ??= createHash('sha256')
    .update(hostname())
    .update(orNothing(() => readFileSync('/proc/sys/kernel/random/boot_id', 'utf8')))
    .update(orNothing(() => readlinkSync('/proc/self/ns/pid')))
    .digest('hex')
    .slice(0, 16));
}

/** What Linux says of a process. Its start tells it from a later one with the same id. */
function statusOf(pid: number): { state?: string; start?: string } {
  const text = orNothing(() => readFileSync(`/proc/${pid}/stat`, 'utf8'));
  const fields = text === '' ? [] : text.slice(text.lastIndexOf(')') + 2).split(' ');
  return { state: fields[0], start: fields[19] };
}

/** The id counts as running until `retire`. */
export function newOwner(): string {
  const id = [Date.now(), machineId(), process.pid, statusOf(process.pid).start ?? '', INSTANCE, count++].join('-');
  running.add(id);
  return id;
}

export function retire(id: string): void {
  running.delete(id);
}

/** `undefined` if it runs, or ran, on another machine. */
export function isRunning(id: string): boolean | undefined {
  const [, itsMachine, pid, itsStart, instance] = id.split('-');
  if (instance === INSTANCE) return running.has(id);
  if (itsMachine !== machineId()) return undefined;
  try {
    process.kill(Number(pid), 0);
  } catch (error) {
    if (hasCode(error, 'ESRCH')) return false;
  }
  const { state, start = itsStart } = statusOf(Number(pid));
  return state !== 'Z' && start === itsStart;
}

export function isAbandoned(id: string): boolean {
  return !(isRunning(id) ?? !(Date.now() - Number(id.split('-')[0]) > MAX_AGE_MS));
}
