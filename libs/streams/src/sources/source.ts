import type { OffsetRange } from '#kafka/connector';
import type { Accumulator, RDD } from '#rdd';
import type { LaneRange } from '../tasks/lanes.js';

export const DEFAULT_INTERVAL_MS = 1000;
export const MAX_INTERVAL_MS = 24 * 3600 * 1000;

/** A message that could not be decoded or made a function throw, and why. */
export type DeadLetter = [partition: number, offset: number, reason: string, topic: string];

export type DeadLetters = Accumulator<DeadLetter[], DeadLetter>;

/** Logs with numbered partitions, as a stream was told of them. */
export interface Source {
  readonly name: string;
  /** What it reads, for people. */
  readonly label: string;
  /** Present if it was given just one topic. */
  readonly topic?: string;
  /** If the user gave one. */
  readonly intervalMs?: number;
  readonly maxBatchRows: number;
  /** Whether its rows are Kafka's messages, whose offsets mean the same to a later run of the program. */
  readonly isKafka: boolean;
  readonly allowsDataLoss?: boolean;
  /** Absent unless bad messages are to be set aside. */
  readonly sendDeadLetters?: (letters: DeadLetter[], id: string, signal: AbortSignal) => Promise<void>;
  covers(topic: string): boolean;
  /** Its connections last until `signal` aborts. */
  connect(tools: ReaderTools): Promise<Connection>;
  read(ranges: LaneRange[], deadLetters: DeadLetters | undefined): RDD<unknown>;
  count(ranges: OffsetRange[]): Promise<number>;
  /** The stream's clock, for a batch that leaves `next` as the first unread offsets of its first topic. */
  timeOf(intervalMs: number, next: number[]): number;
  /** How long to wait after a look that left nothing behind. */
  pauseMs(intervalMs: number, lookedAt: number, found: boolean): number;
}

export interface ReaderTools {
  signal: AbortSignal;
  warn(message: string): void;
}

/** One query's use of a source. */
export interface Connection {
  /** With `fresh`, it misses none that has been created. */
  topics(fresh: boolean): Promise<string[]>;
  /** `start` is where the source was told to start, or that of the log. */
  open(topic: string, start: 'asked' | 'asked-or-earliest' | 'earliest' | number[]): Promise<Reader>;
  /** Hears of each commit. It must not hold the query up. */
  committed?(next: Map<string, number[]>): void;
  /** Resolves once it has passed on the last commit, or has failed to. */
  flush?(): Promise<void>;
}

/** One query's use of one topic. `next` has the first unread offset of each partition that is known. */
export interface Reader {
  readonly first: number[];
  /** With `fresh`, it misses no partition that has been added. */
  ends(fresh: boolean, next: number[]): Promise<number[]>;
  /** What lies between `next` and `ends`. An empty range only moves a partition's offset. */
  plan(next: number[], ends: number[]): Promise<OffsetRange[]>;
  /** What is left of ranges that were planned earlier. */
  recheck(ranges: OffsetRange[]): Promise<OffsetRange[]>;
  close?(): void;
}

export const sizeOf = (ranges: OffsetRange[]): number => ranges.reduce((sum, { from, to }) => sum + to - from, 0);
