export interface SchedulerSettings {
  /** Each as `host:port`. */
  kafkaBrokers: string[];
  databaseUrl: string;
  topicPrefix: string;
  /** The address to listen on. Any but a loopback address needs a `token`. */
  host: string;
  port: number;
  token?: string;
  /** The sizes of topics that do not exist yet. No more executors can work than there are task partitions. */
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
