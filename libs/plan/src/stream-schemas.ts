/** Validation for what the driver of a stream sends. */
import { z } from 'zod';
import { idSchema } from './schemas.js';
import { STATE_NAME, STREAM_NAME, type StreamReport } from './streams.js';
import type { ErrorView } from './views/jobs.js';

const amount = z.number().nonnegative();
const counts = { rows: amount, lateRows: amount, deadLetters: amount };

export const streamNameSchema = z.string().regex(STREAM_NAME, "must be a stream's name");

const error: z.ZodType<ErrorView> = z.object({
  code: z.string().optional(),
  name: z.string().optional(),
  message: z.string(),
  stack: z.string().optional(),
  get cause() {
    return error.optional();
  },
});

/** A report but for its status and its error, which a view has in other forms. */
export const streamFigures = z.object({
  source: z.string().max(300),
  rowsPerSecond: amount,
  lag: amount,
  watermark: z.string().max(30).optional(),
  totals: z.object({ batches: amount, ...counts }),
  state: z.object({ entries: amount, bytes: amount }).optional(),
  batches: z
    .array(
      z.object({
        batchId: amount,
        endedAt: z.iso.datetime(),
        durationMs: amount,
        lag: amount,
        ...counts,
        state: z.object({ durationMs: amount, visited: amount, writtenBytes: amount }).optional(),
      }),
    )
    .max(1000),
});

const report: z.ZodType<StreamReport> = streamFigures.extend({
  status: z.enum(['running', 'stopped', 'failed']),
  error: error.optional(),
});

export const streamClaimSchema = z.object({ owner: idSchema, temporary: z.boolean().optional() });

const stateName = z.string().regex(STATE_NAME);
const inLogs = z.array(z.tuple([stateName, stateName]));

/** The first frame of a save. A frame follows for each of its `keys`. */
export const streamSaveSchema = streamClaimSchema.extend({
  sequence: amount,
  /** The sequence of a save that the store must have. */
  after: amount.optional(),
  keys: z.array(idSchema).max(10_000),
  record: z.object({ body: z.unknown(), pieces: z.array(idSchema) }).optional(),
  state: z.object({ heads: inLogs, spent: inLogs, only: z.array(stateName).optional() }).optional(),
  report: report.optional(),
  settled: z.boolean().optional(),
});
