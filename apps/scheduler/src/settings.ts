import { isIPv6 } from 'node:net';
import { hostname } from 'node:os';
import type { KafkaOptions } from '#kafka-client';
import type { DatabaseOptions } from '#postgres-client';

export interface SchedulerSettings extends KafkaOptions, DatabaseOptions {
  /** The address to listen on. Any but a loopback address needs a `token`. */
  host: string;
  port: number;
  token?: string;
  readToken?: string;
  /** PEM text. With both, it serves HTTPS. */
  tlsCert?: string;
  tlsKey?: string;
  /** How clients reach it, for the addresses of results. */
  publicUrl?: string;
  /** With none, there are no registered jobs and no requests over Kafka until a file is deployed. */
  jobs?: string;
  /** The script that loads a jobs file and speaks to the scheduler. */
  jobsHost: string;
  maxRunningJobs: number;
  maxQueuedJobs: number;
  /** How long running registered jobs have to end once it is told to stop. */
  drainTimeoutMs: number;
  /** The sizes of topics that do not exist yet. */
  taskPartitions: number;
  shufflePartitions: number;
  /** An executor that is silent for this long loses its tasks, and a leader its place. */
  executorLeaseMs: number;
  /** A context whose driver is silent for this long is closed. */
  contextLeaseMs: number;
  /** How long a task waits for the slot that has its input cached. */
  localityWaitMs: number;
  /** How long a job's record is kept after it ends. */
  historyRetentionMs: number;
}

/** With no slash at the end. */
export function publicUrlOf({ publicUrl, host, port, tlsCert }: SchedulerSettings): string {
  const name = ['0.0.0.0', '::'].includes(host) ? hostname() : isIPv6(host) ? `[${host}]` : host;
  return publicUrl?.replace(/\/+$/, '') ?? `${tlsCert ? 'https' : 'http'}://${name}:${port}`;
}
