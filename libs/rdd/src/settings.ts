import { availableParallelism } from 'node:os';
import { basename, resolve } from 'node:path';
import { Arguments, type Check, type Checks, is, isInteger, isOneOf } from '#arguments';
import { type Access, ACCESS_CHECKS } from '#io';
import { type Isolation, type JobProgress, MAX_PARTITIONS } from '#plan';
import { defaultSlots } from '#runtime';

const MB = 1024 * 1024;
const MAX_WORKERS = 1024;
const MAX_TIMER_MS = 2 ** 31 - 1;

export interface ContextOptions extends Access {
  /** A scheduler's address, or several with commas. Defaults to MILLRACE_URL. With none, or `''`, jobs run embedded. */
  url?: string;
  /** The scheduler's token. Defaults to MILLRACE_TOKEN. */
  token?: string;
  /** What the scheduler calls this program. Defaults to its file's name. */
  name?: string;
  /** How many threads run tasks when embedded. Defaults to the number of cores that the process may use. */
  workers?: number;
  /**
   * The number of partitions where a call gives none. Defaults to `workers` if that is given, or else to the machine's cores, in
   * both modes. `'cluster'` is the number of slots that the first action finds.
   */
  defaultParallelism?: number | 'cluster';
  /** `'process'` runs tasks in child processes, so that a crash or a huge allocation fails one attempt. Defaults to `'thread'`. */
  isolation?: Isolation;
  /** The budget for cache and shuffle state over all embedded workers. Defaults to a quarter of memory, up to 1 GB each. */
  memoryLimitMb?: number;
  /** Where embedded workers put what does not fit the budget. Defaults to the system's temporary folder. */
  tempDir?: string;
  /** How often a task is tried before its job fails. Defaults to 4 on a cluster and 1 embedded. */
  maxAttempts?: number;
  /** The most that one job may send back to the driver. Defaults to 1,024. */
  maxResultSizeMb?: number;
  /** An attempt that runs for longer fails. By default there is no limit. */
  taskTimeoutMs?: number;
  /** Whether a task that is far slower than the rest of its stage gets a second attempt beside it. Defaults to false. */
  speculation?: boolean;
  /** Whether jobs read and shuffle only what their functions use. Results are the same either way. Defaults to true. */
  optimize?: boolean;
  /** Whether a terminal shows a progress bar for actions that take over a second. Defaults to true. */
  progress?: boolean;
  /** Told of the progress of all the context's actions so far, added up. */
  onProgress?: (progress: JobProgress) => void;
  /** Told of what is wrong but not fatal, such as a cluster with no executor. Defaults to `process.emitWarning`. */
  onWarning?: (message: string) => void;
}

export type Settings = Required<
  Pick<ContextOptions, 'name' | 'workers' | 'maxAttempts' | 'speculation' | 'optimize' | 'progress' | 'onWarning'>
> &
  Pick<
    ContextOptions,
    'url' | 'token' | 'defaultParallelism' | 'isolation' | 'tempDir' | 'taskTimeoutMs' | 'onProgress'
  > & {
    /** It stands in for `defaultParallelism`. A quota of CPU does not lower it, since partitions show in results. */
    cores: number;
    memoryBytes?: number;
    maxResultBytes: number;
    access: Access;
  };

const megabytes: Check = (check, name, value) => {
  if (typeof value === 'number' && value > 0 && value < Infinity) return;
  throw check.invalid(name, 'a finite number above 0', value);
};

const CHECKS: Checks<ContextOptions> = {
  url: is.secret,
  token: is.secret,
  name: is.text,
  workers: isInteger(1, MAX_WORKERS),
  defaultParallelism: (check, name, value) => value === 'cluster' || isInteger(1, MAX_PARTITIONS)(check, name, value),
  isolation: isOneOf('thread', 'process'),
  memoryLimitMb: megabytes,
  tempDir: is.text,
  maxAttempts: isInteger(1, 1000),
  maxResultSizeMb: megabytes,
  taskTimeoutMs: isInteger(1, MAX_TIMER_MS),
  speculation: is.boolean,
  optimize: is.boolean,
  progress: is.boolean,
  onProgress: is.function,
  onWarning: is.function,
  ...ACCESS_CHECKS,
};

export function settingsOf(given: ContextOptions | undefined): Settings {
  const options = new Arguments('new Context').checked(given, CHECKS);
  const url = (options.url ?? process.env.MILLRACE_URL) || undefined;
  return {
    url,
    token: (options.token ?? process.env.MILLRACE_TOKEN) || undefined,
    name: (options.name ?? basename(process.argv[1] ?? 'node')).slice(0, 200),
    workers: options.workers ?? defaultSlots(),
    cores: options.workers ?? availableParallelism(),
    isolation: options.isolation,
    defaultParallelism: options.defaultParallelism,
    memoryBytes: options.memoryLimitMb && Math.ceil(options.memoryLimitMb * MB),
    tempDir: options.tempDir && resolve(options.tempDir),
    maxAttempts: options.maxAttempts ?? (url ? 4 : 1),
    maxResultBytes: Math.ceil((options.maxResultSizeMb ?? 1024) * MB),
    taskTimeoutMs: options.taskTimeoutMs,
    access: structuredClone({ s3: options.s3, hdfs: options.hdfs }),
    speculation: options.speculation ?? false,
    optimize: options.optimize ?? true,
    progress: options.progress ?? true,
    onProgress: options.onProgress,
    onWarning: options.onWarning ?? ((message): void => process.emitWarning(message, 'MillraceWarning')),
  };
}
