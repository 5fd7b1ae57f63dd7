/** The replies of the REST API, for its OpenAPI document. The compiler holds each to its type, and a test to the replies. */
import { z } from 'zod';
import {
  type AboutView,
  type AttemptView,
  type DefinitionView,
  type ErrorView,
  type ExecutorView,
  JOB_ATTEMPT_STATUSES,
  JOB_STATUSES,
  type JobAttemptView,
  type JobView,
  MISSED_RULES,
  type NotesView,
  OVERLAP_RULES,
  type StageView,
  type StorageView,
  type StreamView,
  TRIGGERS,
} from '#plan';
import { memorySchema, metricsSchema } from '#plan/schemas';
import { streamFigures } from '#plan/stream-schemas';

/** The schemas that the document gives by name. */
export const named = z.registry<{ id: string }>();

export function name<T>(id: string, schema: z.ZodType<T>): z.ZodType<T> {
  named.add(schema, { id });
  return schema;
}

export const [text, count, time] = [z.string(), z.int().nonnegative(), z.iso.datetime()];

export const refusalSchema = name(
  'Refusal',
  z.object({ error: z.object({ code: text, message: text, field: text.optional().describe('The part at fault.') }) }),
);

const errorSchema: z.ZodType<ErrorView> = name(
  'Error',
  z.object({
    code: text.optional(),
    name: text.optional(),
    message: text,
    stack: text.optional(),
    cause: z.lazy(() => errorSchema).optional(),
  }),
);

export const jobSchema = name<JobView>(
  'Job',
  z.object({
    id: text,
    kind: z.enum(['registered', 'action']),
    job: text.describe('The registered name, or the action.'),
    status: z.enum(JOB_STATUSES),
    attempts: count.optional().describe('How often its driver has been started.'),
    version: text.optional().describe('The version of the jobs file that it runs on.'),
    trigger: z.enum(TRIGGERS).optional().describe("What made a schedule's run."),
    scheduledAt: time.optional().describe('The time of its tick.'),
    retryAt: time.optional().describe('When it will be started again, after an attempt that failed.'),
    callSite: text.optional(),
    parent: text.optional().describe('The registered job that an action ran for.'),
    parentAttempt: count.optional().describe('The attempt of that job, from 0.'),
    program: text.optional().describe("The name of an action's context."),
    createdAt: time,
    startedAt: time.optional(),
    endedAt: time.optional(),
    progress: z
      .object({
        completedTasks: count,
        runningTasks: count,
        totalTasks: count,
        completedStages: count,
        totalStages: count,
      })
      .optional(),
    result: z.unknown().optional(),
    resultUrl: text.optional().describe('Stands in for the result in a list, and for one of more than 900 KiB.'),
    error: errorSchema.optional(),
    place: z
      .object({ operator: text, callSite: text, stage: count, partition: count, attempts: count })
      .optional()
      .describe('The task that failed an action.'),
  }),
);

export const jobAttemptSchema = name<JobAttemptView>(
  'JobAttempt',
  z.object({
    attempt: count,
    status: z.enum(JOB_ATTEMPT_STATUSES),
    version: text.optional(),
    startedAt: time,
    endedAt: time.optional(),
    error: errorSchema.optional(),
  }),
);

export const notesViewSchema = name<NotesView>(
  'Notes',
  z.object({
    warnings: z.array(text),
    accumulators: z.array(z.object({ id: count, name: text.optional(), value: text.describe('A short preview.') })),
  }),
);

const metrics = metricsSchema.extend({ resultBytes: z.number().optional() });

const operator = z.object({
  rdd: count,
  operator: text,
  callSite: text,
  name: text.optional(),
  inputs: z.array(count).describe('The operators of this stage that feed it.'),
  shuffles: z.array(count).optional().describe('The map stages whose output it reads.'),
  cache: z.enum(['fills', 'reads']).optional(),
  checkpoint: z.enum(['writes', 'reads']).optional(),
  skipped: z.literal(true).optional().describe('A cache downstream has all its rows.'),
  truncated: z.literal(true).optional().describe('Some of what feeds it is not listed.'),
  notes: z.array(text).optional().describe('What the optimiser has it read, skip or shuffle.'),
});

export const stageSchema = name<StageView>(
  'Stage',
  z.object({
    action: text,
    parentAttempt: count.optional().describe('The attempt of the registered job that ran that action, from 0.'),
    stage: count,
    kind: z.enum(['map', 'result']),
    operator: text,
    callSite: text,
    status: z.enum(['running', 'skipped', 'succeeded', 'failed', 'cancelled']),
    parents: z.array(count),
    tasks: count,
    completedTasks: count,
    runningTasks: count,
    failedAttempts: count,
    startedAt: time.optional(),
    endedAt: time.optional(),
    metrics: metrics.optional(),
    operators: z.array(operator).optional(),
  }),
);

export const attemptSchema = name<AttemptView>(
  'Attempt',
  z.object({
    id: text,
    action: text,
    partition: count,
    attempt: count,
    executor: text,
    slot: count,
    speculative: z.boolean(),
    status: z.enum(['running', 'succeeded', 'failed', 'lost', 'input-lost', 'declined', 'killed']),
    startedAt: time,
    endedAt: time.optional(),
    metrics: metrics.optional(),
    error: errorSchema.optional(),
    log: text.optional().describe('The end of what it printed.'),
    hasLog: z.literal(true).optional().describe('Stands in for the log in a list.'),
  }),
);

export const executorSchema = name<ExecutorView>(
  'Executor',
  z.object({
    id: text,
    host: text,
    status: z.enum(['ready', 'draining', 'unreachable']),
    slots: count,
    tasks: count,
    heardAt: time,
    memory: memorySchema.optional(),
  }),
);

const storedRdd = z.object({
  context: text,
  program: text,
  rdd: count,
  name: text.optional(),
  operator: text,
  callSite: text,
  partitions: count,
});

export const storageSchema = name<StorageView>(
  'Storage',
  z.object({
    cached: z.array(
      storedRdd.extend({
        storage: z.object({
          memory: z.enum(['none', 'objects', 'blocks']),
          disk: z.boolean(),
          replicated: z.boolean(),
        }),
        cachedPartitions: count,
        executors: z.array(text),
        memoryBytes: z.number(),
        diskBytes: z.number(),
      }),
    ),
    checkpoints: z.array(storedRdd.extend({ folder: text.optional(), bytes: count.optional() })),
    shuffles: z.array(storedRdd.extend({ maps: count, chunks: count, bytes: count })),
    shuffleTopic: z.object({ name: text, partitions: count, chunks: count }).optional(),
  }),
);

export const streamSchema = name<StreamView>(
  'Stream',
  z.object({
    name: text,
    status: z.enum(['running', 'stopped', 'failed', 'interrupted']),
    program: text,
    job: text.optional().describe('The registered job that runs it.'),
    startedAt: time,
    updatedAt: time,
    ...streamFigures.shape,
    error: errorSchema.optional(),
  }),
);

export const aboutSchema = name<AboutView>(
  'About',
  z.object({
    mode: z.enum(['cluster', 'embedded']),
    version: text,
    readOnly: z.boolean().describe("Whether the caller's token may only read."),
    now: time,
  }),
);

export const ruleSchema = z.object({
  cron: text,
  timeZone: text,
  missed: z.enum(MISSED_RULES),
  graceMs: count,
  overlap: z.enum(OVERLAP_RULES),
});

export const definitionSchema = name<DefinitionView>(
  'Definition',
  z.object({
    name: text,
    description: text.optional(),
    params: z.record(text, z.unknown()).describe('A JSON Schema.'),
    schedule: ruleSchema.optional(),
    retries: count.optional(),
    retryDelayMs: count.optional(),
    timeoutMs: count.optional(),
  }),
);

export function listOf(key: string, item: z.ZodType, { paged = false } = {}): z.ZodType {
  const next = text.optional().describe('Pass it as `after` for the next page. Absent on the last.');
  return name(`${named.get(item)!.id}List`, z.object({ [key]: z.array(item), ...(paged && { next }) }));
}
