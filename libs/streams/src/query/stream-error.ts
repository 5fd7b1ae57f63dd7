import { JobFailedError, messageOf, MillraceError } from '#plan';
import type { BatchInfo } from '../types.js';

const MAX_RANGES_SHOWN = 4;
const KEPT_CODES = ['MILLRACE_BAD_RECORD', 'MILLRACE_DATA_GONE', 'MILLRACE_CORRUPT_DATA'];

interface FailedBatch {
  stream: string;
  topic: string;
  batchId: number;
  offsets: BatchInfo['offsets'];
}

/** The error of ours that was thrown, in the driver or in a task. */
export function ownErrorIn(error: unknown): (MillraceError & { outage?: true }) | undefined {
  const cause = error instanceof JobFailedError ? error.cause : error;
  return cause instanceof MillraceError ? cause : undefined;
}

/** A batch failed, and nothing of it was committed. `cause` is what was thrown. */
export class StreamError extends MillraceError {
  override name = 'StreamError';
  readonly batchId: number;
  /** That of the message that is to blame, or else all that the query reads. */
  readonly topic: string;
  /** What the batch was to read. */
  readonly offsets: BatchInfo['offsets'];
  /** With the code MILLRACE_BAD_RECORD: the message that is to blame. */
  readonly partition?: number;
  readonly offset?: number;

  /** @internal */
  constructor(batch: FailedBatch, thrown: unknown) {
    const inner = ownErrorIn(thrown);
    const code = inner?.code;
    const bad = code === 'MILLRACE_BAD_RECORD' ? (inner as StreamError) : undefined;
    super(
      code && KEPT_CODES.includes(code) ? code : 'MILLRACE_STREAM_FAILED',
      `The stream ${batch.stream} stopped in batch ${batch.batchId}${bad ? '' : shown(batch)}: ${messageOf(bad ?? thrown)}`,
      { cause: bad ? bad.cause : thrown },
    );
    ({ batchId: this.batchId, offsets: this.offsets } = batch);
    this.topic = bad?.topic ?? batch.topic;
    ({ partition: this.partition, offset: this.offset } = bad ?? {});
  }
}

function shown({ topic, offsets }: FailedBatch): string {
  const ranges = offsets.map(
    ({ topic, partition, from, to }) => `${from} to ${to - 1} of partition ${partition}${topic ? ` of ${topic}` : ''}`,
  );
  const more = ranges.length > MAX_RANGES_SHOWN ? ' and more' : '';
  return ranges.length === 0
    ? ''
    : `, of ${offsets[0].topic ? 'the' : `${topic}'s`} offsets ${ranges.slice(0, MAX_RANGES_SHOWN).join(', ')}${more}`;
}
