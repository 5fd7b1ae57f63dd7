/** Validation for all that crosses a network. It stands apart from the index so that embedded mode never loads zod. */
import { z } from 'zod';
import { type JobNotes, MAX_NOTE_LENGTH, MAX_NOTES, MAX_PARTITIONS, type Release, type Submission } from './jobs.js';
import { type Dependency, type Payload, type PlanNode, PROTOCOL_VERSION } from './nodes.js';
import { type AddressedCommand, type ExecutorEvent, MAX_LOG_LENGTH, type TaskOutcome, type TaskSpec } from './tasks.js';
import type { Thrown } from './thrown.js';

const index = z.int32().nonnegative();
const partitionCount = index.max(MAX_PARTITIONS);
const amount = z.number().nonnegative();
/** Postgres cannot store a NUL in text. */
const label = z
  .string()
  .max(4096)
  .refine((text) => !text.includes('\0'), 'must not contain a NUL character');

export const idSchema = z.string().regex(/^[\w.:-]{1,128}$/, 'must be 1 to 128 letters, digits, or any of _ . : -');

const payload: z.ZodType<Payload> = z.union([
  z.strictObject({ inline: z.string() }),
  z.strictObject({ blob: idSchema }),
]);

const dependency: z.ZodType<Dependency> = z.discriminatedUnion('kind', [
  z.object({ kind: z.literal('same'), parent: index }),
  z.object({ kind: z.literal('range'), parent: index, start: index, parentStart: index, count: index }),
  z.object({ kind: z.literal('coalesce'), parent: index, parentCount: index }),
  z.object({ kind: z.literal('grid'), parent: index, parentCount: index, stride: index }),
  z.object({ kind: z.literal('shuffle'), parent: index, parentCount: index }),
]);

const node: z.ZodType<PlanNode> = z.object({
  id: index,
  revision: index,
  operator: label,
  callSite: label,
  name: z.string().max(MAX_NOTE_LENGTH).optional(),
  partitions: partitionCount,
  dependencies: z.array(dependency),
  kernel: idSchema,
  args: z.array(payload),
  storage: z
    .object({ memory: z.enum(['none', 'objects', 'blocks']), disk: z.boolean(), replicated: z.boolean() })
    .optional(),
  checkpoint: z.object({ folder: label.optional(), access: z.string().optional() }).optional(),
  hosts: z.array(z.array(label)).optional(),
  localityWaitMs: z.number().nonnegative().optional(),
  narrowing: z
    .object({
      inline: z.string(),
      notes: z.array(z.object({ node: index, text: z.string().max(MAX_NOTE_LENGTH) })).max(MAX_NOTES),
    })
    .optional(),
});

export const openingSchema = z.object({ version: z.number(), name: label });

export const nodesSchema = z.object({ nodes: z.array(node) });

const setup = z.object({ node: index.optional(), timeZone: label.optional(), locale: label.optional() }).optional();

const isolation = z.enum(['thread', 'process']).optional();

const divisible = z.object({ shuffle: index, via: z.array(index) });

export const submissionSchema: z.ZodType<Submission> = nodesSchema.extend({
  job: z.object({
    node: index,
    partitions: z.array(index).max(MAX_PARTITIONS).optional(),
    maxAttempts: index.min(1),
    speculation: z.boolean(),
    maxResultBytes: amount,
    taskTimeoutMs: index.min(1).optional(),
    setup,
    isolation,
    divisible: z.array(divisible).max(2).optional(),
  }),
});

export const releaseSchema: z.ZodType<Release> = z.object({ nodes: z.array(index), blobs: z.array(idSchema) });

/** The first frame of an upload: what each later frame is. */
export const uploadSchema = z.array(z.object({ key: idSchema, part: index, parts: index.min(1) }));

const task: z.ZodType<TaskSpec> = z.object({
  id: idSchema,
  context: idSchema,
  job: index,
  stage: index,
  partition: index,
  attempt: index,
  slot: index,
  revision: index,
  shuffleEpoch: z.string(),
  maxResultBytes: amount,
  timeoutMs: index.optional(),
  setup,
  lanes: index.optional(),
  isolation,
  isSuspect: z.boolean().optional(),
  node: node.optional(),
  piece: divisible.extend({ from: index, to: index }).optional(),
});

export const commandSchema: z.ZodType<AddressedCommand> = z.object({
  version: z.literal(PROTOCOL_VERSION),
  executor: idSchema,
  command: z.discriminatedUnion('type', [
    z.object({ type: z.literal('run'), task }),
    z.object({ type: z.literal('kill'), attempt: idSchema }),
    z.object({ type: z.literal('drain') }),
    z.object({
      type: z.literal('forget'),
      context: idSchema,
      nodes: z.array(index).optional(),
      released: z.boolean().optional(),
    }),
  ]),
});

const thrown: z.ZodType<Thrown> = z.object({
  name: z.string().optional(),
  type: z.string().optional(),
  message: z.string(),
  stack: z.string().optional(),
  fields: z.record(z.string(), z.unknown()),
  cause: z.lazy(() => thrown).optional(),
});

const note = z.string().max(MAX_NOTE_LENGTH);

export const notesSchema: z.ZodType<JobNotes> = z.object({
  warnings: z.array(note).max(MAX_NOTES),
  accumulators: z.array(z.object({ id: amount, name: note.optional(), value: note })).max(MAX_NOTES),
  error: thrown.optional(),
});

export const metricsSchema = z.object({
  durationMs: amount,
  fetchMs: amount.optional(),
  writeMs: amount.optional(),
  rowsRead: amount.optional(),
  rowsWritten: amount.optional(),
  shuffleReadBytes: amount,
  shuffleWriteBytes: amount,
  spilledBytes: amount,
});

export const memorySchema = z.object({
  residentBytes: amount,
  budgetBytes: amount,
  cacheBytes: amount,
  diskCacheBytes: amount,
});

const log = z.string().max(MAX_LOG_LENGTH);

const outcome: z.ZodType<TaskOutcome> = z.discriminatedUnion('kind', [
  z.object({
    kind: z.literal('succeeded'),
    output: z.discriminatedUnion('kind', [
      z.object({
        kind: z.literal('map'),
        chunks: z.array(z.tuple([index, amount, index, index, index, amount])),
        digest: z.int32(),
      }),
      z.object({ kind: z.literal('result'), rows: payload, bytes: amount, isPiece: z.boolean().optional() }),
    ]),
    effects: payload.optional(),
  }),
  z.object({ kind: z.literal('failed'), error: thrown, node: index.optional() }),
  z.object({ kind: z.literal('input-lost'), shuffle: index, maps: z.array(index) }),
  z.object({ kind: z.literal('declined') }),
  z.object({ kind: z.literal('killed') }),
]);

const cacheKeys = z.array(z.tuple([idSchema, index, index]));
const sender = { version: z.literal(PROTOCOL_VERSION), executor: idSchema };

export const executorEventSchema: z.ZodType<ExecutorEvent> = z.discriminatedUnion('type', [
  z.object({
    ...sender,
    type: z.literal('status'),
    status: z.object({
      host: label,
      slots: index.max(4096),
      address: index.optional(),
      draining: z.boolean(),
      attempts: z.array(idSchema),
      contexts: z.array(idSchema),
      memory: memorySchema.optional(),
      logs: z.array(z.tuple([idSchema, log])).optional(),
      wants: z.array(z.tuple([idSchema, z.array(idSchema)])).optional(),
      holding: z.array(idSchema).optional(),
    }),
  }),
  z.object({
    ...sender,
    type: z.literal('report'),
    report: z.object({
      attempt: idSchema,
      slot: index,
      outcome,
      metrics: metricsSchema.optional(),
      cache: z
        .object({
          cleared: z.boolean().optional(),
          added: cacheKeys,
          sizes: z.array(z.tuple([amount, amount])).optional(),
          evicted: cacheKeys,
        })
        .optional(),
      log: log.optional(),
    }),
  }),
  z.object({ ...sender, type: z.literal('left') }),
]);
